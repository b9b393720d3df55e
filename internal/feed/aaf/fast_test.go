package aaf

import (
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"
)

// outcome is all that a caller can see of one file.
type outcome struct {
	File    File
	Records []Record
	Err     string
}

func parseText(text string, withoutFastPath bool) outcome {
	var result outcome
	d := document{
		file: &result.File, limits: Limits{}.withDefaults(), withoutFastPath: withoutFastPath,
		newSink: func(*File) func(*Record) error { return keepIn(&result.Records) },
	}
	if err := d.parse(iotest.HalfReader(strings.NewReader(text))); err != nil {
		result.Err = err.Error()
	}
	return result
}

func wantAgreement(t *testing.T, text string) outcome {
	t.Helper()
	fast := parseText(text, false)
	if wantEqual(t, fast, parseText(text, true)); t.Failed() {
		t.Fatalf("the fast path and encoding/xml disagree on %.2000q", text)
	}
	return fast
}

func fastPathTakes(request string) bool {
	fast := scanner{builder: &builder{limits: Limits{}.withDefaults()}}
	return fast.request([]byte(request), 1) > 0
}

var (
	usualPieces = []string{
		"", "DUPONT", "77$4B", " ", "\t", "\n", "é", "e\u0301", "\u00A0", "\u0085", "€", "😀", "\uFFFD", ">", "]", "'", `"`, ";",
		"&amp;", "&lt;", "&gt;", "&apos;", "&quot;", "&#233;", "&#xE9;", "&#x301;", "&#32;", "&#13;", "&#0065;", "&#x10FFFF;",
	}
	oddPieces = []string{
		"\r", "\r\n", "\x00", "\x1F", "\x7F", "\xE9", "\xC3", "\xED\xA0\x80", "\uFFFE", "\uFEFF", "&", "<", "]]>", "]]&gt;", "]&#93;>",
		"&eacute;", "&AMP;", "&;", "&#;", "&#x;", "&#X41;", "&#+65;", "&#6_5;", "&x41;", "&65;", "&#0;", "&#xD800;", "&#xFFFF;", "&#x110000;",
		"&#4294967361;", "<![CDATA[<&]]>", `<!-- degre="1D" -->`, "<?pi ?>", "<value/>", "</value>", "</attr>", "</ficAlimMENESR>", "/",
	}
)

// writer draws requests as exporters spell them, with a few oddities.
type writer struct{ *rand.Rand }

func (w writer) pick(pieces ...string) string { return pieces[w.IntN(len(pieces))] }

func (w writer) repeat(most int, piece func() string) string {
	var text strings.Builder
	for range w.IntN(most + 1) {
		text.WriteString(piece())
	}
	return text.String()
}

func (w writer) space() string { return w.pick("", "", "\n", "\r\n", " \t") }

func (w writer) value() string {
	if w.IntN(6) == 0 {
		return w.pick("<value/>", "<value />") + w.space()
	}
	return "<value>" + w.repeat(4, func() string {
		if w.IntN(25) == 0 {
			return w.pick(oddPieces...)
		}
		return w.pick(usualPieces...)
	}) + "</value>" + w.space()
}

func (w writer) request() string {
	form := requestForms[w.IntN(len(requestForms))]
	text := "<" + form.element + ">" + w.space() + identity(w.pick("Eleve", " EtabEducNat\n", "MatEducNat"), w.pick("1", " 0A ", "&#233;")) + w.space()
	if form.list != "" {
		operation := map[Action]string{Modify: ` operation="replace"`}[form.action]
		text += "<" + form.list + ">" + w.repeat(4, func() string {
			return w.space() + "<" + form.item + ` name="` + w.pick("sn", "SN", "l", "mail") + `"` + operation + ">" +
				w.space() + w.repeat(3, w.value) + "</" + form.item + ">"
		}) + "</" + form.list + ">"
	}
	if w.IntN(8) == 0 {
		at := w.IntN(len(text) - 1)
		text = text[:at] + w.pick(w.pick(usualPieces...), w.pick(oddPieces...)) + text[at+w.IntN(2):]
	}
	return text + "</" + form.element + ">" + w.space()
}

func TestFastPathAgreesWithEncodingXML(t *testing.T) {
	const files = 1500
	w := writer{rand.New(rand.NewPCG(1, 2))}
	var taken, declined, refused int
	for range files {
		first := w.request()
		switch result := wantAgreement(t, wrap(first+w.repeat(2, w.request))); {
		case result.Err != "":
			refused++
		case fastPathTakes(first):
			taken++
		default:
			declined++
		}
	}
	if taken < files/3 || declined < files/100 || refused < files/10 {
		t.Errorf("too one-sided to show much: %d taken, %d declined, %d refused", taken, declined, refused)
	}
}

func TestFastPathAgreesOnEachPieceInEachPlace(t *testing.T) {
	for _, piece := range append(oddPieces, usualPieces...) {
		for _, request := range []string{pupil("1", attr("sn", "a"+piece+"b")), pupil("1", attr("s"+piece, "a")), pupil(piece), pupil("1", piece), piece} {
			wantAgreement(t, wrap(request+pupils(1)))
		}
	}
}

func TestRequestsAcrossAndLargerThanTheWindow(t *testing.T) {
	large := pupil("large", strings.Repeat(attr("a", strings.Repeat("é", 10_000)), 2*windowSize/20_000))
	result := wantAgreement(t, wrap(pupils(1500)+large+pupils(1500)))
	wantEqual(t, result.Err, "")
	wantEqual(t, len(result.Records), 3001)
}

func FuzzFastPath(f *testing.F) {
	w := writer{rand.New(rand.NewPCG(3, 4))}
	for range 20 {
		f.Add(wrap(w.request() + w.request()))
	}
	f.Fuzz(func(t *testing.T, text string) { wantAgreement(t, text) })
}
