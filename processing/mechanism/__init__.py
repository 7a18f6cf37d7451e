"""Focal mechanisms and moment tensors: from first motions, regional waves and the W phase."""
