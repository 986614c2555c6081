#version 450
// For passes that only write depth.

void main() {}
