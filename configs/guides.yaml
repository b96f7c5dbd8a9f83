# Off-target sites of Cas9 guides: up to 4 mismatches in the guide, and none in the PAM.
#   kmpscan scan -c configs/guides.yaml -o off-targets.tsv
#   kmpscan scan -c configs/guides.yaml --count-by pattern,mismatches
corpus: [../data-samples/genome.fa]
dna: true
pattern-file: ../data-samples/guides.csv
pam: NGG
mismatches: 4
columns: [record, start, end, pattern, strand, mismatches, site]
