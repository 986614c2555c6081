"""Effects are shading techniques that users write in TOML and GLSL. docs/effects.md describes the files."""
