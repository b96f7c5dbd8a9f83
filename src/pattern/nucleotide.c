#include "pattern/nucleotide.h"

#include "base/bytes16.h"

uint8_t nucleotide_bases(uint8_t letter) {
    static const uint8_t bases[256] = {
        ['a'] = BASE_A,
        ['c'] = BASE_C,
        ['g'] = BASE_G,
        ['t'] = BASE_T,
        ['u'] = BASE_T,
        ['r'] = BASE_A | BASE_G,
        ['y'] = BASE_C | BASE_T,
        ['s'] = BASE_C | BASE_G,
        ['w'] = BASE_A | BASE_T,
        ['k'] = BASE_G | BASE_T,
        ['m'] = BASE_A | BASE_C,
        ['b'] = BASE_ANY - BASE_A,
        ['d'] = BASE_ANY - BASE_C,
        ['h'] = BASE_ANY - BASE_G,
        ['v'] = BASE_ANY - BASE_T,
        ['n'] = BASE_ANY,
    };
    return bases[letter | 0x20];
}

size_t nucleotide_leading_codes(struct slice text) {
    size_t count = 0;
    while (count < text.length && nucleotide_bases(text.data[count]))
        count++;
    return count;
}

static bytes16 is_acgt(bytes16 letters) {
    letters |= 0x20;
    return (letters == 'a') | (letters == 'c') | (letters == 'g') | (letters == 't');
}

bool nucleotide_all_acgt(struct slice text) {
    return bytes16_all(text, is_acgt);
}

uint8_t nucleotide_complement_letter(uint8_t letter) {
    static const char letter_of_bases[] = " ACMTWYHGRSVKDBN";
    const uint8_t bases = nucleotide_bases(letter);
    return bases ? (uint8_t)(letter_of_bases[nucleotide_complement(bases)] | (letter & 0x20))
                 : letter;
}
