package complet

import (
	"time"

	"annuaire/internal/gar/archive"
)

// dialect is what the two degrees spell differently.
type dialect struct {
	namespace, grammar string
	mefLink, mefCode   string
	post, postCode     string
}

var (
	firstDegree = dialect{
		namespace: "http://data.education.fr/ns/gar/1d", grammar: "GAR-ENT-1D.xsd",
		mefLink: "GARPersonMEFSTAT4", mefCode: "GARMEFSTAT4Code",
		post: "GAREnsSpecialitesPostes", postCode: "GAREnsSpecialitePosteCode",
	}
	secondDegree = dialect{
		namespace: "http://data.education.fr/ns/gar", grammar: "GAR-ENT.xsd",
		mefLink: "GARPersonMEF", mefCode: "GARMEFCode",
		post: "GAREnsDisciplinesPostes", postCode: "GAREnsDisciplinePosteCode",
	}
)

func dialectOf(degree archive.Degree) *dialect {
	if degree == archive.FirstDegree {
		return &firstDegree
	}
	return &secondDegree
}

// xmlWriter appends a document to a buffer. Each node takes one line: a line
// number then names a node, and a parser has no indentation to keep.
type xmlWriter struct {
	*dialect
	buffer []byte
}

// newDocument starts with the root as contract 9.1.5 shows it.
func (d *dialect) newDocument(root string, sizeHint int) *xmlWriter {
	w := &xmlWriter{d, make([]byte, 0, sizeHint+sizeHint/16)}
	w.raw(`<?xml version="1.0" encoding="UTF-8"?>` + "\n<men:" + root +
		` xmlns:men="` + d.namespace + `"` +
		` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"` +
		` xsi:schemaLocation="` + d.namespace + " " + d.grammar + `"` +
		` Version="1.2">` + "\n")
	return w
}

func (w *xmlWriter) finish(root string) []byte {
	w.close(root)
	w.newline()
	return w.buffer
}

func (w *xmlWriter) raw(text string) { w.buffer = append(w.buffer, text...) }

func (w *xmlWriter) newline() { w.buffer = append(w.buffer, '\n') }

func (w *xmlWriter) open(element string) {
	w.buffer = append(append(append(w.buffer, "<men:"...), element...), '>')
}

func (w *xmlWriter) close(element string) {
	w.buffer = append(append(append(w.buffer, "</men:"...), element...), '>')
}

func (w *xmlWriter) leaf(element, text string) {
	w.open(element)
	start := 0
	for i := range len(text) {
		if entity := entities[text[i]]; entity != "" {
			w.raw(text[start:i])
			w.raw(entity)
			start = i + 1
		}
	}
	w.raw(text[start:])
	w.close(element)
}

// A parser would rewrite a bare line end (XML 1.0 2.11), and a node has one line.
var entities = [256]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '\r': "&#13;", '\n': "&#10;"}

func (w *xmlWriter) optional(element, text string) {
	if text != "" {
		w.leaf(element, text)
	}
}

func (w *xmlWriter) each(element string, texts []string) {
	for _, text := range texts {
		w.leaf(element, text)
	}
}

func (w *xmlWriter) person(node *Person) {
	w.leaf("GARPersonIdentifiant", node.Identifiant)
	for _, profil := range node.Profils {
		w.open("GARPersonProfils")
		w.leaf("GARStructureUAI", profil.UAI)
		w.leaf("GARPersonProfil", profil.Profil)
		w.close("GARPersonProfils")
	}
	w.optional("GARPersonIdSecondaire", node.IDSecondaire)
	w.optional("GARPersonNomPatro", node.NomPatro)
	w.leaf("GARPersonNom", node.Nom)
	w.leaf("GARPersonPrenom", node.Prenom)
	w.each("GARPersonAutresPrenoms", node.AutresPrenoms)
	w.optional("GARPersonCivilite", node.Civilite)
	w.optional("GARPersonStructRattach", node.StructRattach)
	w.each("GARPersonEtab", node.Etabs)
	if node.DateAsWritten != "" {
		w.leaf("GARPersonDateNaissance", node.DateAsWritten)
	} else if !node.DateNaissance.IsZero() {
		w.leaf("GARPersonDateNaissance", node.DateNaissance.Format(time.DateOnly))
	}
	for _, post := range node.Disciplines {
		w.open(w.post)
		w.leaf("GARStructureUAI", post.UAI)
		w.each(w.postCode, post.Codes)
		w.close(w.post)
	}
	w.each("GARPersonMail", node.Mails)
}

func (w *xmlWriter) link(node *Link, codeElement string) {
	w.leaf("GARStructureUAI", node.UAI)
	w.leaf("GARPersonIdentifiant", node.Identifiant)
	w.leaf(codeElement, node.Code)
}

func linkTo(codeElement string) func(*xmlWriter, *Link) {
	return func(w *xmlWriter, node *Link) { w.link(node, codeElement) }
}

func (w *xmlWriter) teaching(node *Teaching) {
	w.link(&node.Link, "GARGroupeCode")
	w.each("GARMatiereCode", node.Matieres)
}

func (w *xmlWriter) etab(node *Etab) {
	w.leaf("GARStructureUAI", node.UAI)
	w.leaf("GARStructureNomCourant", node.NomCourant)
	w.optional("GAREtablissementStructRattachFctl", node.RattachFctl)
	w.optional("GARStructureContrat", node.Contrat)
	w.optional("GARStructureTelephone", node.Telephone)
	w.optional("GARStructureEmail", node.Email)
}

func (w *xmlWriter) mef(node *MEF) {
	w.leaf("GARStructureUAI", node.UAI)
	w.leaf("GARMEFCode", node.Code)
	w.leaf("GARMEFLibelle", node.Libelle)
	w.optional("GARMEFRattach", node.Rattach)
	w.optional("GARMEFSTAT11", node.Stat11)
}

func (w *xmlWriter) matiere(node *Matiere) {
	w.leaf("GARStructureUAI", node.UAI)
	w.leaf("GARMatiereCode", node.Code)
	w.leaf("GARMatiereLibelle", node.Libelle)
}

func (w *xmlWriter) groupe(node *Groupe) {
	w.leaf("GARGroupeCode", node.Code)
	w.leaf("GARStructureUAI", node.UAI)
	w.leaf("GARGroupeLibelle", node.Libelle)
	w.leaf("GARGroupeStatut", node.Statut)
	w.each("GARGroupeDivAppartenance", node.Divisions)
}

func (w *xmlWriter) respAff(node *RespAff) {
	w.leaf("GARPersonIdentifiant", node.Identifiant)
	w.leaf("GARPersonNom", node.Nom)
	w.leaf("GARPersonPrenom", node.Prenom)
	w.optional("GARPersonCivilite", node.Civilite)
	w.each("GARPersonMail", node.Mails)
	w.each("GARRespAffEtab", node.Etabs)
}
