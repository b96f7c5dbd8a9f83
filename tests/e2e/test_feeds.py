"""Lists of indicators as they are published."""

import json
from pathlib import Path

import pytest

from checks import counts
from harness import only_message, read_json, scan, write
from storage import gzip

IP, DOMAIN, URL = "203.0.113.77", "bad.example", "http://bad.example/x.sh"
MD5, RANGE = "0123456789abcdef0123456789abcdef", "203.0.113.0/24"
SPAN = "203.0.113.0-203.0.113.255"
LOG = (f"fw accept src=192.0.2.9 dst={IP} dport=443\ndns query {DOMAIN} A\nproxy GET {URL} 200\n"
       f"av new file md5={MD5}\napp job #12 done, high load\n")
OCCURRENCES = {IP: 1, DOMAIN: 2, URL: 1, MD5: 1, RANGE: 1, "high load": 1, SPAN: 1,
               "bad.example/x.sh": 1}
BANNER = "####\n# test feed\n#\n"


def stix(*patterns):
    return json.dumps({"type": "bundle", "objects": [
        {"type": "identity", "name": "feed.example"},
        *({"type": "indicator", "pattern": pattern, "name": "other.example",
           "external_references": [{"url": "https://feed.example/1"}]} for pattern in patterns)]})


FEEDS = {
    "adblock.txt": (f"[Adblock Plus]\n! list\n||{DOMAIN}^$third-party\n@@||good.example^\n",
                    DOMAIN),
    "cidr.txt": (f"; test list\n{RANGE} ; REF1\n", RANGE),
    "comments.txt": (f"{BANNER}# DstIP\n{IP}\n# END 1 entries\n", IP),
    "trailing.txt": (f"{IP} # seen 2026\n{DOMAIN}\t// also\nhigh load\n", IP, DOMAIN, "high load"),
    "defanged.txt": ("203.0.113[.]77\nbad(dot)example\nhxxp[://]bad[.]example/x.sh\n",
                     IP, DOMAIN, URL),
    "decorated.txt": (f"203.000.113.077\n*.{DOMAIN}.\n{IP}/32\n", IP, DOMAIN),
    "no-scheme.txt": ("bad[.]example/x.sh\n", "bad.example/x.sh"),
    "dshield.txt": ("# blocks\n203.0.113.0\t203.0.113.255\t24\tabuse@a.example\n", SPAN),
    "span.txt": ("203.0.113.0 - 203.0.113.255\n", SPAN),
    "titled.csv": (f"Threat report 2026\nsource_ip,threat_domain,ioc_count\n{IP},{DOMAIN},7\n",
                   IP, DOMAIN),
    "map.json": (json.dumps({DOMAIN: {"seen": 1}, "malware": [MD5]}), DOMAIN, MD5),
    "domain-ip.csv": (f"Domain,IP\n{DOMAIN},{IP}\n", DOMAIN, IP),
    "resaved.csv": (f'"# ""first_seen""",ioc_value,ioc_type\n2026-01-01," ""{IP}"""," ""ip"""\n'
                    f'2026-01-02," ""{DOMAIN}"""," ""domain"""\n', IP, DOMAIN),
    "hash-comment.txt": (f"{MD5};test dropper\n", MD5),
    "sums.txt": (f"{MD5}  dropper.sh\n", MD5),
    "hosts.txt": (f"# blocklist\n127.0.0.1 localhost\n0.0.0.0 {DOMAIN}\n127.0.0.1\t{DOMAIN}\n",
                  DOMAIN),
    "ip-desc.csv": (f"ip,description\n{IP},test c2\n", IP),
    "value-first.csv": (f"{IP},test c2\n{DOMAIN},phishing\n", IP, DOMAIN),
    "list.txt.gz": (gzip(f"{IP}\n".encode()), IP),
    "list.json": (json.dumps([IP, DOMAIN]), IP, DOMAIN),
    "lines.jsonl": (f'{{"ip":"{IP}","link":"https://feed.example/1"}}\n'
                    f'{{"sha1":null,"md5":"{MD5}"}}',
                    IP, MD5),
    "misp.json": (json.dumps({"Event": {"Tag": [{"name": "a.example"}], "Attribute": [
        {"type": "domain|ip", "value": f"{DOMAIN}|{IP}"}, {"type": "comment", "value": "job"}]}}),
        DOMAIN, IP),
    "stix.json": (stix(f"[ipv4-addr:value = '{IP}'] OR [url:value IN ('{URL}', '{DOMAIN}')]",
                       f"[file:hashes.'MD5' = '{MD5}' AND file:name != 'job']"),
                  IP, URL, DOMAIN, MD5),
    "misp.csv": ("uuid,event_id,category,type,value,comment,to_ids,date\n"
                 f'"u1",7,"Network activity","ip-dst","{IP}","",1,1700000000\n'
                 '"u2",7,"Other","link","https://feed.example/1","",1,1700000000\n'
                 f'"u3",7,"Network activity","domain","{DOMAIN}","",1,1700000000\n', IP, DOMAIN),
    "otx.csv": (f'"Indicator type","Indicator","Description"\n"IPv4","{IP}",""\n'
                '"Mutex","high load",""\n', IP, "high load"),
    "threatfox.csv": (f'{BANNER}# "first_seen_utc","ioc_id","ioc_value","ioc_type","fk_malware"\n'
                      f'"2026-01-01 09:00:00", "9001", "{DOMAIN}", "domain", "win.test"\n'
                      f'"2026-01-01 09:00:00", "9002", "{IP}:8443", "ip:port", "win.test"\n'
                      "# Number of entries: 2\n", DOMAIN, IP),
    "urlhaus.csv": (f"{BANNER}# id,dateadded,url,url_status,threat,tags,urlhaus_link,reporter\n"
                    f'"1","2026-01-01","{URL}","online","malware","elf","https://feed.example/1/",'
                    '"a"\n', URL),
    "zeek.intel": ("#fields\tindicator\tindicator_type\tmeta.source\n"
                   f"{IP}\tIntel::ADDR\ta.example\n",
                   IP),
}
feeds = pytest.mark.parametrize("name", FEEDS)


def sweep(name, content, *options, **run_options):
    return scan("--count", "-f", write(name, content), write("host.log", LOG), *options,
                **run_options)


@feeds
def test_a_feed_gives_its_indicators_and_no_other_pattern(name):
    content, *indicators = FEEDS[name]
    assert counts(sweep(name, content, "--ioc")) == {one: OCCURRENCES[one] for one in indicators}


@feeds
def test_without_ioc_a_feed_gives_no_silent_zero(name):
    content, *indicators = FEEDS[name]
    outcome = sweep(name, content, "-q", expect=2 if name == "threatfox.csv" else 0)
    if name in ("titled.csv", "domain-ip.csv", "ip-desc.csv", "list.txt.gz"):
        assert counts(outcome) == {one: OCCURRENCES[one] for one in indicators}
    else:
        assert f" {name}:" in outcome.stderr


@pytest.mark.parametrize("content, cause", [
    ("<!DOCTYPE html>\n<html><body>403 Forbidden</body></html>\n", "web page"),
    ('{"message": "Not Found", "documentation_url": "https://a.example/"}', "no indicator"),
    (f'["{IP}", "{DOMAIN[:5]}', "cut off")])
def test_a_failed_download(content, cause):
    assert cause in only_message(sweep("feed.txt", content, "--ioc", expect=2))
    assert "warning" in sweep("feed.txt", content, "-q").stderr


def test_the_report_counts_kinds_and_names_unusable_lines():
    outcome = sweep("feed", f"{IP}\n{RANGE}\n8.8.8.*\n{MD5}\n192.0.2.1\n2001:db8::/32\n", "--ioc")
    assert "IPv4 addresses: 2, IPv4 ranges: 1, IPv6 ranges: 1, hashes: 1" in outcome.stderr
    assert "line 3 '8.8.8.*'" in outcome.stderr


def misp(*attributes):
    return json.dumps({"Event": {"event_creator_email": "analyst@cert.example", "Attribute": [
        {"type": kind, "value": value} for kind, value in attributes]}})


FANGLESS_IP, FANGLESS_DOMAIN = "203.0.113[.]77", "bad[.]example"
AGENT = "Mozilla/5.0 (X11; Linux x86_64) Chrome/120.0.0.0"
LITERALS = ["EvilMutex", IP, "Global\\" + MD5[::-1], "C:\\Program Files\\a b\\x.exe", AGENT,
            "{" + "ab" * 16 + "}", "Failed password for invalid user admin from", "cat a | nc b",
            "Password:", "host.exe", DOMAIN]
# Each has its content, the patterns, and what a warning must name; None: there is no warning.
GUESSES = {
    "literals.txt": ("\n".join(LITERALS), LITERALS, None),
    "label-first.txt": (f"192.0.2.1\nIP: {IP}\nDomain: {FANGLESS_DOMAIN}\nMD5:{MD5}\n",
                        ["192.0.2.1", IP, DOMAIN, MD5], None),
    "two-on-a-line.txt": (f"{MD5} {DOMAIN}\n", [MD5, DOMAIN], None),
    "dash.txt": (f"{FANGLESS_IP} - {FANGLESS_DOMAIN}\n", [IP, DOMAIN], None),
    "p2p.txt": (f"Some network:{SPAN}\n", [SPAN], None),
    "exception.txt": (f"[Adblock]\n|{DOMAIN}^\n@@||good.example^\n/x.js$script\n", [DOMAIN],
                      "2 of its entries"),
    "nbsp.txt": (f"192.0.2.1\n{FANGLESS_IP}\xa0\n\u200b{DOMAIN}\xa0\n",
                 ["192.0.2.1", IP, DOMAIN], None),
    "latin1.txt": (f"{IP}\n# caf\xe9\n{DOMAIN}\xa0\n".encode("latin-1"), [IP, DOMAIN], None),
    "short.txt": (f"{IP}\nIT\n", [IP, "IT"], "'IT' is so short"),
    "headings.txt": (f"IPs\n{IP}\n\nURLs\nhxxp://{FANGLESS_DOMAIN}/x.sh\n\nEXE\n{MD5}\n",
                     [IP, URL, MD5], "line 7 'EXE'"),
    "families.txt": (f"Maldocs\n{MD5}\n\nCrimsonRAT\n{IP}\n", [MD5, IP], "'CrimsonRAT'"),
    "prose.txt": ("REFERENCES:\n- https://feed.example/1\n\nNOTES:\n"
                  "- We saw this campaign again on Monday morning.\n"
                  f"- It calls \u201c{FANGLESS_DOMAIN}\u201d (at {FANGLESS_IP}:443), and drops "
                  f"C:\\a\\{MD5}.exe.\n\nMUTEX:\n- EvilMutex\n\nFILES:\n- C:\\a b\\x.exe\n",
                  [DOMAIN, IP, MD5, "C:\\a b\\x.exe"], "line 9 '- EvilMutex'"),
    "table.md": (f"# Report\n\n| Type | Indicator |\n|---|---|\n| IP | `{FANGLESS_IP}` |\n"
                 f"| Domain | `{FANGLESS_DOMAIN}` |\n| IP | 192.0.2.1 |\n### {MD5}\n",
                 [IP, DOMAIN, "192.0.2.1", MD5], ""),
    "table.adoc": (f"= Report\n\n|===\n|`{MD5}` |`x.exe` |A loader.\n|===\n", [MD5], "'x.exe'"),
    "types.csv": (f"Indicator,Data,Notes\nDescription,A report on loaders,\n"
                  f"domain,{FANGLESS_DOMAIN},c2 at {FANGLESS_IP}\nmd5,{MD5},\nfile_name,x.exe,\n",
                  [DOMAIN, IP, MD5, "x.exe"], "line 2 'A report on loaders'"),
    "damaged-hash.csv": (f'value,notes\n"{MD5},{MD5[1:]}",x\n', [MD5], f"'{MD5[1:]}'"),
    "types-last.csv": (f"artifact,ioc\n{IP},ip\n{DOMAIN},domain\n", [IP, DOMAIN], None),
    "target-column.csv": (f"src_ip,target_ip\n192.0.2.1,{IP}\n", ["192.0.2.1", IP], None),
    "multiline-cell.csv": (f'uuid,type,value,comment\n1,ip-dst,{IP},c2\n'
                           '2,text,"first\nsecond\nthird",note\n', [IP], "first"),
    "unbound.conf": (f'server:\nlocal-zone: "{DOMAIN}." always_nxdomain\n', [DOMAIN], None),
    "cosmetic.txt": (f'[Adblock Plus 2.0]\n||{DOMAIN}^\ngood.example##[title="Go to the top"]\n'
                     "good.example#?#.box:has-text(This site)\n||shop.example^$badfilter\n",
                     [DOMAIN], "3 of its entries"),
    "tlds.txt": (f"||autos^\n||zip^\n||{DOMAIN}^\n", [DOMAIN], "'||autos^'"),
    "policy.rpz": ("$TTL 300\n@ IN SOA localhost. root.localhost. 1 3600 600 86400 300\n"
                   f"  IN NS localhost.\n{DOMAIN} CNAME .\n*.worse.sh CNAME .\n"
                   "good.example CNAME rpz-passthru.\n32.77.100.51.198.rpz-ip CNAME .\n",
                   [DOMAIN, "worse.sh"], "rpz-ip"),
    "stix-port.json": (stix("[network-traffic:dst_port = 443 AND "
                            f"network-traffic:dst_ref.value = '{IP}']"), [IP], ""),
    "misp-context.json": (misp(("ip-dst", IP), ("target-location", "Italy")), [IP], "'Italy'"),
    "misp-composite.json": (misp(("filename|md5", f"x.exe|{MD5}"), ("ip-dst|port", f"{IP}|8443"),
                                 ("regkey|value", "HKCU\\Run|C:\\x.exe")),
                            ["x.exe", MD5, IP, "HKCU\\Run", "C:\\x.exe"], ""),
}


@pytest.mark.parametrize("name", GUESSES)
def test_indicators_are_searched_and_the_rest_is_prose_or_named(name):
    content, patterns, named = GUESSES[name]
    outcome = sweep(name, content, "--ioc")
    assert [one.replace("\\\\", "\\") for one in counts(outcome)] == patterns
    assert "warning" not in outcome.stderr if named is None else named in outcome.stderr


@pytest.mark.parametrize("top", ["Indicators", "sep=,", "Our feed, v1.2", "IOC list,,,"])
def test_a_line_above_the_header_changes_nothing(top):
    samples = Path(__file__).resolve().parents[2] / "data-samples"
    feed = write("feed.csv", f"{top}\n{(samples / 'feed.csv').read_text()}")
    outcome = scan("--ioc", "--count", "-f", feed, samples / "logs", samples / "app.log",
                   "--summary", "run.json")
    assert (len(counts(outcome)), sum(counts(outcome).values())) == (5, 34)
    assert read_json("run.json")["unused"] == []


def test_a_byte_that_is_not_utf8_is_refused_in_an_indicator():
    message = only_message(sweep("a.txt", b"# x\nb\xfccher.example\n", "--ioc", expect=2))
    assert "a.txt:2" in message and "not UTF-8" in message


def test_columns_of_a_feed_can_be_chosen():
    outcome = sweep("a.csv", FEEDS["domain-ip.csv"][0], "--ioc", "--pattern-column", "IP",
                    "--name-column", "Domain")
    assert counts(outcome) == {DOMAIN: 1}


def test_a_list_of_messages_gets_no_warning():
    assert sweep("a.txt", f"from {IP}\n{DOMAIN}\n#12 done, high\n[error] x\n", "-q").stderr == ""
