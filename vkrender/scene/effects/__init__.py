"""Effects are shading techniques that users write in TOML and GLSL. docs/guides/effects.md describes the files."""
