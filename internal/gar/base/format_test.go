package base

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"annuaire/internal/gar/gartest"
)

// testdata/format1.tar.gz holds a base in format 1. Later versions must read it as it is.
func TestFormat1StaysReadable(t *testing.T) {
	h := newHost(t)
	must(t, os.WriteFile(h.Path, gartest.Unpack(t, filepath.Join("testdata", "format1.tar.gz"))["gar.db"], 0o600))
	const nodes = "respaff p1 A; eleve e2 A; eleve-mef A e2 M9"
	if stored := h.run(h.request(h.sample(rennes, ""))); stored.Status != Success || len(changes(stored.Integrated)) != 18 {
		t.Errorf("the outcome of treatment 2: %+v", stored)
	}
	h.ticks = 10
	for _, outcome := range []*Outcome{
		h.send(rennes, sound+nodes, "mef-none-known GARPersonMEF"),
		h.send(rennes1D, strings.NewReplacer("A", "E", "etab B;", "", "e1", "cm2").Replace(sound1D)),
	} {
		want(t, append(changes(outcome.Differences), changes(outcome.Integrated)...))
	}
	if e2 := h.person("MEN014", "e2"); e2.OpaqueID != "0c09c872b3e261c41c41438f841dddda" || !h.says("e2", ">M2<") || h.owner("E") != rennes1D {
		t.Errorf("%+v", e2)
	}
}

func TestEveryKindHasItsNumberAndItsXML(t *testing.T) {
	h, withValue := newHost(t), map[string]bool{schoolKind: true, "GARMEF": true, "GARMatiere": true, "GARGroupe": true, pupilKind: true, staffKind: true, respAffKind: true}
	for _, count := range append(h.send(rennes, "").Differences, h.send(rennes1D, "").Differences...) {
		_, hasNumber := kindNumbers[count.Name]
		if _, isLink := layouts[count.Name]; !hasNumber || !isLink && !withValue[count.Name] && count.Name != "GARGroupeDivAppartenance" {
			t.Errorf("%s is not provided for", count.Name)
		}
	}
}

func TestASmallChangeWritesFewPages(t *testing.T) {
	t.Parallel()
	h, nodes := newHost(t), crowd(700)
	h.send(rennes, nodes)
	before := h.bytes()
	// The newcomer moves every line of the file.
	h.send(rennes, "eleve new A;"+strings.Replace(nodes, "e500 A", "e500 A nom=Roy", 1))
	after, page, written := h.bytes(), os.Getpagesize(), 0
	for at := 0; at < len(after); at += page {
		if at >= len(before) || !bytes.Equal(before[at:at+page], after[at:at+page]) {
			written++
		}
	}
	if pages := len(before) / page; written > pages/5 {
		t.Errorf("%d pages written, of %d", written, pages)
	}
}
