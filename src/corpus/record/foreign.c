/* Recognises the sequence formats that have no reader here, to say how they are converted. */
#include "base/text.h"
#include "corpus/record/reader.h"

#include <fnmatch.h>

#define FOREIGN(title, command)                                                                    \
    "it looks like " title ", whose sequences are not read; convert it with " command
#define BIOPYTHON(title, format)                                                                   \
    FOREIGN(title, "python3 -c 'from Bio import SeqIO; SeqIO.convert(\"FILE\", \"" format          \
                   "\", \"out.fa\", \"fasta\")'")

/* Each pattern is a glob for the first two lines. Unlike FASTA, PIR has a title on the second. */
static const struct {
    const char *pattern, *reason;
} foreign_formats[] = {
    {"*([ \t])+([0-9])+([ \t])+([0-9])*([ \t\rA-Z])\n*", BIOPYTHON("PHYLIP", "phylip-relaxed")},
    {">@(P1|F1|D[LC1]|R[LC]|N[13]|XX);*\n*[!ACGTUNRYSWKMBDHVacgtunryswkmbdhv\r]*",
     BIOPYTHON("PIR", "pir")},
    {"@(CLUSTAL|MUSCLE )*", BIOPYTHON("Clustal", "clustal")},
    {"#@(NEXUS|nexus)*", BIOPYTHON("NEXUS", "nexus")},
    {"# STOCKHOLM*", BIOPYTHON("Stockholm", "stockholm")},
    {"##maf*", BIOPYTHON("MAF", "maf")},
    {"AS +([0-9]) [0-9]*", BIOPYTHON("ACE", "ace")},
    {"BEGIN_SEQUENCE *", BIOPYTHON("PHD", "phd")},
    {"@(!![NA]A_|PileUp)*", FOREIGN("GCG or MSF", "seqret FILE out.fa")},
    {"#@(mega|MEGA)*", FOREIGN("MEGA", "seqret FILE out.fa")},
    {"@(H\tVN:Z:|S\t*\t[ACGTacgt])*", FOREIGN("GFA", "gfatools gfa2fa FILE")},
    {"@(Seq-entry|Bioseq-set) ::=*", FOREIGN("ASN.1", "asn2fasta -i FILE")},
};

const char *foreign_format_reason(struct slice head) {
    if (STARTS_WITH(head, "\t\0\0\0\x0ESnapGene"))
        return BIOPYTHON("SnapGene", "snapgene");
    char start[256] = "";
    struct text_lines lines = {.rest = head};
    while (lines.number < 2 && text_next_line(&lines))
        memcpy(
            start, head.data,
            min_u64((size_t)(lines.line.data - head.data) + lines.line.length, sizeof start - 1));
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++)
        if (fnmatch(foreign_formats[i].pattern, start, FNM_EXTMATCH) == 0)
            return foreign_formats[i].reason;
    return NULL;
}
