package complet

import (
	"strings"
	"testing"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/xmlscan"
)

func TestParseHoldsLittleOfAFileThatItCannotUse(t *testing.T) {
	for _, body := range []string{strings.Repeat("<GAREleve/>", 1000), "<GAREleve>" + strings.Repeat("<a/>", 2*maxNodeElements) + "</GAREleve>"} {
		r := newXMLReader(archive.SecondDegree, "Eleve")
		if !xmlscan.Plain([]byte("<GAR-ENT-Eleve>"+body+"</GAR-ENT-Eleve>"), r) || r.fault == nil {
			t.Fatal("want a well-formed file with a fault")
		}
		if len(r.nodes.Eleves) > 1 || cap(r.elements) >= 2*maxNodeElements {
			t.Errorf("%d pupils and room for %d elements", len(r.nodes.Eleves), cap(r.elements))
		}
	}
}
