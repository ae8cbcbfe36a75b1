/* Builds a text file into the program. */
#ifndef BASE_EMBED_H
#define BASE_EMBED_H

#define EMBED(symbol, path)     \
    extern const char symbol[]; \
    __asm__(".pushsection .rodata\n" #symbol ": .incbin \"" path "\"\n.byte 0\n.popsection")

#endif
