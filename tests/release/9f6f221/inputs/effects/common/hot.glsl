const vec3 HOT = vec3(1, 0.3, 0);
