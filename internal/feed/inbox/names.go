package inbox

import (
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"strings"
	"time"
)

const dayLayout = "20060102"

var (
	archiveName = regexp.MustCompile(`(?i)\.(tgz|tar\.gz|tar|zip)$`)
	// looseName is wider than an AAF file's name, so that a misnamed file stays in
	// its set, where the reader refuses it, instead of its people seeming to leave.
	looseName = regexp.MustCompile(`(?i)^(?:(.*)_)?(Complet|Delta)(?:_(\d{8}))?_.*\.xml$`)

	temporaryEnd = regexp.MustCompile(`(?i)\.(part|partial|tmp|temp|filepart)$`)
	rsyncEnd     = regexp.MustCompile(`\.[A-Za-z0-9]{6}$`)

	dateInName   = regexp.MustCompile(`(^|\D)(20\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)`)
	kindInName   = regexp.MustCompile(`(?i)complet|delta|full`)
	deltaInName  = regexp.MustCompile(`(?i)delta`)
	degreeInName = regexp.MustCompile(`(?i)ENT([12]D)`)
	schoolInName = regexp.MustCompile(`(?i)(?:^|[^0-9a-z])(\d{7}[a-z])(?:$|[^0-9a-z])`)
	separators   = regexp.MustCompile(`[-_. ]+`)
)

// finalName returns the name that a file will have once written, which differs
// for a temporary one. It is empty for other hidden files, such as .DS_Store.
func finalName(name string) string {
	final := temporaryEnd.ReplaceAllString(name, "")
	if hidden, isHidden := strings.CutPrefix(final, "."); isHidden {
		final = rsyncEnd.ReplaceAllString(hidden, "")
		if strings.HasPrefix(hidden, "_") || !archiveName.MatchString(final) && !looseName.MatchString(final) {
			return ""
		}
	}
	return final
}

// dateIn returns the day that a name gives, as YYYYMMDD, or "".
func dateIn(name string) string {
	for _, parts := range dateInName.FindAllStringSubmatch(name, -1) {
		day := strings.Join(parts[2:], "")
		if _, err := time.Parse(dayLayout, day); err == nil {
			return day
		}
	}
	return ""
}

// shapeOf is what stays of a name from one night to the next, and from a complete
// export to a delta.
func shapeOf(name string) string {
	name = dateInName.ReplaceAllString(archiveName.ReplaceAllString(name, ""), "$1")
	return strings.ToUpper(separators.ReplaceAllString(kindInName.ReplaceAllString(name, ""), ""))
}

// onlyMatch returns what a pattern captures in some names, if they all agree.
func onlyMatch(pattern *regexp.Regexp, names ...string) (only string) {
	for _, name := range names {
		if parts := pattern.FindStringSubmatch(name); parts != nil {
			if only != "" && !strings.EqualFold(only, parts[1]) {
				return ""
			}
			only = strings.ToUpper(parts[1])
		}
	}
	return only
}

func digest(texts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(texts, "\x00")))
	return hex.EncodeToString(sum[:10])
}
