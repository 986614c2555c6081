#version 450
// Copies rows of words to their places in a table. Neighbouring invocations copy neighbouring words.

layout(local_size_x = 64) in;

layout(set = 0, binding = 0) readonly buffer Source {
    uint rowCount;
    uint rowWords;
    uint words[]; // The index in the table of each row comes first, and then the rows.
} source;

layout(set = 0, binding = 1) writeonly buffer Table {
    uint words[];
} table;

void main() {
    uint rowCount = source.rowCount, rowWords = source.rowWords;
    uint stride = gl_NumWorkGroups.x * gl_WorkGroupSize.x;
    for (uint word = gl_GlobalInvocationID.x; word < rowCount * rowWords; word += stride) {
        uint row = word / rowWords;
        table.words[(source.words[row] - row) * rowWords + word] = source.words[rowCount + word];
    }
}
