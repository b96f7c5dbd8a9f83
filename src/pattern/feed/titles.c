#include "pattern/feed/titles.h"

#include "base/text.h"

enum title_role feed_title_role(struct slice title) {
    enum { LONGEST_TITLE = 48 };
    static const char remarks[] =
        "type types link links reference references ref refs reporter description comment comments "
        "note notes id uuid tag tags galaxy org orgc status date time count confidence score "
        "author version mime asn "
        "license meta detail details documentation terms schema contact creator clamav";
    /* These count only where the title does not also name a kind, as "threat_url" does. */
    static const char labels[] =
        "source name title malware alias family signature threat seen category country feed target";
    /* A word ends at a digit, so "ipv", "md" and "sha" match "ipv4", "md5" and "sha256". */
    static const char kinds[] =
        "ip ips ipv ipaddress dstip srcip address addresses addr cidr netblock "
        "subnet network domain domains fqdn host hosts hostname hostnames url urls "
        "uri md sha hash hashes email";
    static const char values[] = "indicator indicators ioc iocs observable value pattern";
    if (title.length > LONGEST_TITLE)
        return TITLE_UNKNOWN;
    if (text_has_word(title, remarks))
        return TITLE_OF_REMARK;
    if (text_has_word(title, values))
        return TITLE_OF_VALUE;
    if (text_has_word(title, kinds))
        return TITLE_OF_KIND;
    return text_has_word(title, labels) ? TITLE_OF_LABEL : TITLE_UNKNOWN;
}

bool feed_type_is_remark(struct slice type) {
    static const char *const types[] = {
        "comment",   "text", "link",          "other",        "datetime", "boolean", "counter",
        "float",     "port", "size-in-bytes", "yara",         "sigma",    "snort",   "attachment",
        "mime-type", "AS",   "description",   "threat-actor", NULL};
    return text_is_one_of(type, types) || STARTS_WITH(type, "target-");
}
