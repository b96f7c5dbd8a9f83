# Sweeps a folder of logs with a feed as it is published, and shows the line of each hit.
#   kmpscan scan -c configs/indicators.yaml
corpus: [../data-samples/logs]
ioc: true
pattern-file: ../data-samples/feed.csv
columns: file,line,pattern,matched,text
