// Takes over, in a child process, the settings that simulator.py wrote to the file named in VKRENDER_SIMULATION.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

#include "layer.h"

// Each entry is a line with a variable's name and size, and then its bytes.
ON_LOAD {
    const char *path = getenv("VKRENDER_SIMULATION");
    FILE *file = path ? fopen(path, "rb") : NULL;
    if (!file) return;
    // This handle is never closed, so the counts of calls survive when the loader unloads the layer with an instance.
    Dl_info self;
    dladdr(&overrides, &self);
    void *library = dlopen(self.dli_fname, RTLD_NOW);
    char name[64];
    size_t size;
    while (fscanf(file, "%63s %zu", name, &size) == 2 && fgetc(file) == '\n') {
        if (fread(dlsym(library, name), 1, size, file) != size) abort();
    }
    fclose(file);
}
