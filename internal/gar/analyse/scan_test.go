package analyse

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"annuaire/internal/gar/delta"
	"annuaire/internal/xmlcharset"
)

type recorder struct{ events []string }

func (r *recorder) open(name []byte, line int) {
	r.events = append(r.events, fmt.Sprintf("<%s:%d", name, line))
}
func (r *recorder) close(text []byte) { r.events = append(r.events, fmt.Sprintf("%q>", text)) }

// scannersAgree reports whether the fast scanner took the text.
func scannersAgree(t *testing.T, text string) bool {
	t.Helper()
	var fast, slow recorder
	if !scanPlain([]byte(text), &fast) {
		return false
	}
	if err := scanAny([]byte(text), &slow); err != nil || !slices.Equal(fast.events, slow.events) {
		t.Fatalf("%q\nfast: %q\nslow: %q, %v", text, fast.events, slow.events, err)
	}
	return true
}

const plainDocument = "<?xml version=\"1.0\"?>\n<!-- a -->\n<m:r\n xmlns:m=\"u\">\r\n <m:a>\n  <m:b>é &amp; &#233;&#xD; ></m:b><c/>\n  <d> x\ny </d><e></e>\n </m:a>\n</m:r>\n"

func TestTheFastScannerTakesWhatExportersWrite(t *testing.T) {
	texts := []string{plainDocument}
	for _, text := range build(t, second, today, sound(second)).files {
		texts = append(texts, text, strings.ReplaceAll(text, "><", ">\r\n\t<"))
	}
	for _, text := range texts {
		if !scannersAgree(t, text) {
			t.Errorf("declined: %q", text)
		}
	}
}

func TestTheScannersAgreeOnDamagedFiles(t *testing.T) {
	pieces := []string{"", "", "<", ">", "/", "&", ";", ":", " ", "\n", "\r", "\x00", "\xff", "é", "\uFFFE", "]]>", "<a>", "</a>", "<a/>", "&#0;", "&#xD800;", "&#+1;", "<!-- -->", "1"}
	random, taken := rand.New(rand.NewPCG(8, 22)), 0
	const tries = 10_000
	for range tries {
		text := plainDocument
		for range 1 + random.IntN(2) {
			at := random.IntN(len(text))
			text = text[:at] + pieces[random.IntN(len(pieces))] + text[min(len(text), at+random.IntN(3)):]
		}
		if scannersAgree(t, text) {
			taken++
		}
	}
	if taken < tries/20 || taken > tries/2 {
		t.Errorf("%d of %d were taken, so one side went untested", taken, tries)
	}
}

func FuzzScanners(f *testing.F) {
	f.Add(plainDocument)
	f.Fuzz(func(t *testing.T, text string) { scannersAgree(t, text) })
}

// FuzzFile puts any content in one file of a sound archive, complete or delta.
func FuzzFile(f *testing.F) {
	samples := []*sample{
		build(f, first, today, sound(first)+"ens p2 A mail=a@example.org"), build(f, second, today, sound(second)+"respaff p1 A"),
		deltaOf(f, second, "etab A", sound(second)),
	}
	var members []string
	var owners []*sample
	for _, s := range samples {
		for _, kind := range slices.Concat(completeFiles, delta.Kinds(second)[1:]) {
			if text, has := s.files[s.name.Member(kind, 0)]; has {
				f.Add(uint(len(members)), []byte(text))
				members, owners = append(members, s.name.Member(kind, 0)), append(owners, s)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint, content []byte) {
		which %= uint(len(members))
		analysis, err := New(owners[which].name, Options{})
		must(t, err)
		for member, text := range owners[which].files {
			if member != members[which] {
				analysis.Add(member, []byte(text))
			}
		}
		analysis.Add(members[which], content)
		report := analysis.Finish()
		if text, _, err := xmlcharset.Decode(content); (err != nil || scanAny(text, &recorder{}) != nil) && !report.HasErrors() {
			t.Error("a malformed file passes")
		}
		if strings.ContainsAny(textOf(t, report), "\x1b\r\x00") {
			t.Error("a control character reaches the terminal")
		}
		must(t, report.WriteHTML(io.Discard))
	})
}
