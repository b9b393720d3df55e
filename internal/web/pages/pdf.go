package pages

import (
	"bytes"
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"

	"annuaire/internal/schema"
	"annuaire/internal/web/site"
)

// Lengths are in millimetres.
const (
	margin, footerHeight = 15.0, 18.0
	textFont             = "go"
)

type colour struct{ red, green, blue int }

// The colours of the pages.
var ink, muted, brand, rule, tint = colour{27, 34, 54}, colour{84, 93, 115}, colour{23, 41, 92}, colour{200, 206, 220}, colour{233, 238, 252}

// document is an A4 PDF. All text goes through drawable.
type document struct{ *fpdf.Fpdf }

func newDocument(v *site.Visit, orientation, title string) document {
	d := document{fpdf.New(orientation, "mm", "A4", "")}
	// fpdf edits a font's bytes as it subsets them.
	d.AddUTF8FontFromBytes(textFont, "", slices.Clone(goregular.TTF))
	d.AddUTF8FontFromBytes(textFont, "B", slices.Clone(gobold.TTF))
	// It would otherwise replace "{nb}" in people's text with the number of pages.
	d.AliasNbPages(rand.Text())
	d.SetTitle(drawable(title), true)
	d.SetLang("fr")
	d.SetCreationDate(v.Directory.Now())
	d.SetMargins(margin, margin, margin)
	d.SetAutoPageBreak(true, footerHeight)
	d.SetDrawColor(rule.red, rule.green, rule.blue)
	d.SetFillColor(tint.red, tint.green, tint.blue)
	return d
}

func (d document) style(weight string, points float64, c colour) {
	d.SetFont(textFont, weight, points)
	d.SetTextColor(c.red, c.green, c.blue)
}

// paragraph wraps a text between the margins, and leaves a gap below.
func (d document) paragraph(text string, gap float64) {
	_, size := d.GetFontSize()
	d.MultiCell(0, 1.45*size, drawable(text), "", "L", false)
	d.Ln(gap)
}

var glyphs = sync.OnceValue(func() *sfnt.Font {
	font, _ := sfnt.Parse(goregular.TTF) // it is embedded
	return font
})

// drawable keeps to the letters of the font: Latin, Greek and Cyrillic. Another loses its
// accents if that is enough, and otherwise becomes a question mark.
func drawable(text string) string {
	var buffer sfnt.Buffer
	isDrawn := func(r rune) bool {
		glyph, err := glyphs().GlyphIndex(&buffer, r)
		return err == nil && glyph != 0 && r <= 0xffff
	}
	var drawn strings.Builder
	for _, r := range norm.NFC.String(text) {
		switch {
		case r == '\n' || r == '\u00a0':
			drawn.WriteRune(r)
		case unicode.IsSpace(r):
			drawn.WriteByte(' ')
		case unicode.In(r, unicode.Cc, unicode.Cf):
		case isDrawn(r):
			drawn.WriteRune(r)
		default:
			bare := string(schema.AppendUnaccented(nil, []byte(string(r))))
			if strings.ContainsFunc(bare, func(r rune) bool { return !isDrawn(r) }) {
				bare = "?"
			}
			drawn.WriteString(bare)
		}
	}
	return drawn.String()
}

func sendPDF(v *site.Visit, stem string, d document) error {
	var content bytes.Buffer
	if err := d.Output(&content); err != nil {
		return err
	}
	v.Download(fileName(v, stem, "pdf"), "application/pdf")
	_, err := v.W.Write(content.Bytes())
	return err
}
