package gartest

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"html"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Sample is a complete archive in memory, sound or not.
type Sample struct {
	Name  string
	Files map[string]string
	// Where the node written with a leading "*" is.
	MarkedFile string
	MarkedLine int
}

// WriteSample gives each node one line, from line 3 of its file. The name is that of
// the tar.gz file. Nodes are separated by ";", and each is a verb and its words:
//
//	etab UAI                 mef UAI CODE              matiere UAI CODE
//	eleve ID UAI...          eleve-mef UAI ID CODE     suit UAI ID SUBJECT
//	ens ID UAI[:profile]...  ens-mef UAI ID CODE       respaff ID UAI...
//	groupe UAI CODE STATUS CLASS...                    membre UAI ID CODE
//	ens-classe UAI ID CODE SUBJECT...                  ens-groupe UAI ID CODE SUBJECT...
func WriteSample(name, nodes string) Sample {
	s, stem := Sample{Name: name, Files: map[string]string{}}, strings.TrimSuffix(name, ".tar.gz")
	degree, namespace := stem[len(stem)-2:], "http://data.education.fr/ns/gar"
	if degree == "1D" {
		namespace += "/1d"
	}
	for kind, verbs := range verbsByFile {
		member := stem + "_" + kind + "_0000.xml"
		lines := []string{`<?xml version="1.0" encoding="UTF-8"?>`, `<men:GAR-ENT-` + kind + ` xmlns:men="` + namespace + `" Version="1.2">`}
		for _, verb := range verbs {
			for text := range strings.SplitSeq(nodes, ";") {
				if words := strings.Fields(text); len(words) > 0 && strings.TrimPrefix(words[0], "*") == verb {
					lines = append(lines, sampleNode(degree, verb, words[1:]))
					if words[0] != verb {
						s.MarkedFile, s.MarkedLine = member, len(lines)
					}
				}
			}
		}
		s.Files[member] = strings.Join(lines, "\n") + "\n</men:GAR-ENT-" + kind + ">\n"
	}
	return s
}

// Pack writes the tar.gz file in a folder of its own, and returns its path.
func (s Sample) Pack(t testing.TB) string {
	t.Helper()
	var packed bytes.Buffer
	zipped, _ := gzip.NewWriterLevel(&packed, gzip.HuffmanOnly) // the level is valid
	members := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(s.Files)) {
		headerErr := members.WriteHeader(&tar.Header{Name: name, Size: int64(len(s.Files[name])), Mode: 0o600})
		if _, err := members.Write([]byte(s.Files[name])); err != nil || headerErr != nil {
			t.Fatal(headerErr, err)
		}
	}
	path := filepath.Join(t.TempDir(), s.Name)
	if err := errors.Join(members.Close(), zipped.Close(), os.WriteFile(path, packed.Bytes(), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path
}

const (
	soundInBoth = "etab A; etab B; eleve e1 A; ens p1 A post=A:L1; eleve-mef A e1 M1; ens-mef A p1 M1;" +
		"groupe A C1 DIVISION; groupe A G1 GROUPE C1; membre A e1 C1; membre A e1 G1;"
	soundIn2D = "mef A M1; mef A M2; matiere A S1; matiere A S2; suit A e1 S1; ens-classe A p1 C1 S1; ens-groupe A p1 G1 S1;"
)

// Sound returns the nodes of a small coherent sample, for the degree "1D" or "2D".
func Sound(degree string) string {
	if degree == "1D" {
		return soundInBoth
	}
	return soundInBoth + soundIn2D
}

var verbsByFile = map[string][]string{
	"Eleve": {"eleve", "eleve-mef", "suit"}, "Enseignant": {"ens", "ens-mef"}, "Etab": {"etab", "mef", "matiere"},
	"Groupe": {"groupe", "membre", "ens-groupe", "ens-classe"}, "RespAff": {"respaff"},
}

// Leaves writes one element for each text, where "~" stands for nothing.
func Leaves(name string, texts ...string) (xml string) {
	for _, text := range texts {
		xml += wrap(name, html.EscapeString(strings.ReplaceAll(text, "~", "")))
	}
	return xml
}

func wrap(name string, children ...string) string {
	return "<men:" + name + ">" + strings.Join(children, "") + "</men:" + name + ">"
}

// sampleNode writes a node. Words such as nom=X are options; a person's other words are UAI or UAI:profile.
func sampleNode(degree string, verb string, all []string) string {
	var words []string
	options := map[string]string{}
	for _, word := range all {
		if name, value, isOption := strings.Cut(word, "="); isOption {
			options[name] = value
		} else {
			words = append(words, word)
		}
	}
	label, uai := cmp.Or(options["nom"], "Hélène & Zoé"), Leaves("GARStructureUAI", words[0])
	link := func(name, code string, more ...string) string {
		return wrap(name, uai, Leaves("GARPersonIdentifiant", words[1]), Leaves(code, words[2]), strings.Join(more, ""))
	}
	switch verb {
	case "etab":
		return wrap("GAREtab", uai, Leaves("GARStructureNomCourant", label))
	case "mef":
		return wrap("GARMEF", uai, Leaves("GARMEFCode", words[1]), Leaves("GARMEFLibelle", label))
	case "matiere":
		return wrap("GARMatiere", uai, Leaves("GARMatiereCode", words[1]), Leaves("GARMatiereLibelle", label))
	case "eleve":
		return wrap("GAREleve", samplePerson(words, "National_elv", label))
	case "ens":
		post := ""
		if where, code, has := strings.Cut(options["post"], ":"); has && degree == "1D" {
			post = wrap("GAREnsSpecialitesPostes", Leaves("GARStructureUAI", where), Leaves("GAREnsSpecialitePosteCode", code))
		} else if has {
			post = wrap("GAREnsDisciplinesPostes", Leaves("GARStructureUAI", where), Leaves("GAREnsDisciplinePosteCode", code))
		}
		return wrap("GAREnseignant", samplePerson(words, "National_ens", label), post, Leaves("GARPersonMail", strings.Fields(options["mail"])...))
	case "eleve-mef", "ens-mef":
		if degree == "1D" {
			return link("GARPersonMEFSTAT4", "GARMEFSTAT4Code")
		}
		return link("GARPersonMEF", "GARMEFCode")
	case "suit":
		return link("GAREleveEnseignement", "GARMatiereCode")
	case "groupe":
		return wrap("GARGroupe", Leaves("GARGroupeCode", words[1]), uai, Leaves("GARGroupeLibelle", label),
			Leaves("GARGroupeStatut", words[2]), Leaves("GARGroupeDivAppartenance", words[3:]...))
	case "membre":
		return link("GARPersonGroupe", "GARGroupeCode")
	case "ens-classe":
		return link("GAREnsClasseMatiere", "GARGroupeCode", Leaves("GARMatiereCode", words[3:]...))
	case "ens-groupe":
		return link("GAREnsGroupeMatiere", "GARGroupeCode", Leaves("GARMatiereCode", words[3:]...))
	}
	return wrap("GARRespAff", Leaves("GARPersonIdentifiant", words[0]), Leaves("GARPersonNom", label), Leaves("GARPersonPrenom", "Ana"),
		Leaves("GARPersonMail", "ana@example.org"), Leaves("GARRespAffEtab", words[1:]...))
}

func samplePerson(words []string, usualProfile, name string) string {
	var profiles, schools string
	for _, word := range words[1:] {
		uai, profile, _ := strings.Cut(word, ":")
		profiles += wrap("GARPersonProfils", Leaves("GARStructureUAI", uai), Leaves("GARPersonProfil", cmp.Or(profile, usualProfile)))
		schools += Leaves("GARPersonEtab", uai)
	}
	return Leaves("GARPersonIdentifiant", words[0]) + profiles + Leaves("GARPersonIdSecondaire", "id-"+words[0]) +
		Leaves("GARPersonNom", name) + Leaves("GARPersonPrenom", "Ana") + Leaves("GARPersonAutresPrenoms", "Ana") + schools
}
