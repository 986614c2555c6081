"""Sound files: decoding them, and mixing their channels down to stereo."""

INSTALL = 'Run: pip install "vkrender[sound]"'
