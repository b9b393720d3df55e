package xmlscan

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

type recorder struct{ events []string }

func (r *recorder) Open(name []byte, line int) {
	r.events = append(r.events, fmt.Sprintf("<%s:%d", name, line))
}
func (r *recorder) Close(text []byte) { r.events = append(r.events, fmt.Sprintf("%q>", text)) }

// scannersAgree reports whether the fast scanner took the text.
func scannersAgree(t *testing.T, text string) bool {
	t.Helper()
	var fast, slow recorder
	if !Plain([]byte(text), &fast) {
		return false
	}
	if err := Any([]byte(text), &slow); err != nil || !slices.Equal(fast.events, slow.events) {
		t.Fatalf("%q\nfast: %q\nslow: %q, %v", text, fast.events, slow.events, err)
	}
	return true
}

const plainDocument = "<?xml version=\"1.0\"?>\n<!-- a -->\n<m:r\n xmlns:m=\"u\">\r\n <m:a>\n  <m:b>é &amp; &#233;&#xD; ></m:b><c/>\n  <d> x\ny </d><e></e>\n </m:a>\n</m:r>\n"

func TestTheFastScannerTakesWhatExportersWrite(t *testing.T) {
	for _, text := range []string{plainDocument, strings.ReplaceAll(plainDocument, "><c", ">\r\n\t<c")} {
		if !scannersAgree(t, text) {
			t.Errorf("declined: %q", text)
		}
	}
}

func TestTheScannersAgreeOnDamagedFiles(t *testing.T) {
	pieces := []string{"", "", "<", ">", "/", "&", ";", ":", " ", "\n", "\r", "\x00", "\xff", "é", "\uFFFE", "]]>", "<a>", "</a>", "<a/>", "&#0;", "&#xD800;", "&#+1;", "<!-- -->", "1"}
	random, taken := rand.New(rand.NewPCG(8, 22)), 0
	const tries = 4000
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
