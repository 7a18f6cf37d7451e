"""One module for each thing that a user asks of their files.

A module's public function is the library's, and the command calls it with its options. Uploads
and searches, which read their files in a confined process, enter one stage later.

The science takes seconds to load, so a module imports it only once its input has been checked.
"""
