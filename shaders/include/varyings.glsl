// What every vertex shader hands to its fragment shader. Locations from 6 up are free.
layout(location = 0) VARYING vec3 vPosition;
layout(location = 1) VARYING vec3 vNormal;
layout(location = 2) flat VARYING int vMaterial;
layout(location = 3) VARYING vec4 vUvs;
layout(location = 4) VARYING vec4 vColor;
layout(location = 5) VARYING vec4 vTangent;
