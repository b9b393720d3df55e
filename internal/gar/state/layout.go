package state

import (
	"bufio"
	"time"

	"annuaire/internal/gar/model"
	"annuaire/internal/varbin"
)

// The lay functions below are the format: fields are stored in the order in which
// they name them, whatever their order in package model. To change that order or
// add a field, raise recordsVersion and go on reading the earlier layout.

// codec writes or reads fields, so that one description serves both ways.
type codec interface {
	text(*string)
	date(*time.Time)
	// count writes the length of a list and returns it, or returns the one it reads.
	count(int) int
}

func layRecords(c codec, r *model.Records) {
	c.text((*string)(&r.Degree))
	layList(c, &r.Etabs, layEtab)
	layList(c, &r.Classes, layGroupe)
	layList(c, &r.Groupes, layGroupe)
	layList(c, &r.MEFs, func(c codec, m *model.MEF) { layTexts(c, &m.Source, &m.Code, &m.Libelle, &m.Rattach, &m.Stat11) })
	layList(c, &r.Matieres, func(c codec, m *model.Matiere) { layTexts(c, &m.Source, &m.Code, &m.Libelle, &m.Rattach) })
	layList(c, &r.Eleves, layEleve)
	layList(c, &r.Personnels, layPersonnel)
	layList(c, &r.RespAffs, layRespAff)
}

func layEtab(c codec, e *model.Etab) {
	layTexts(c, &e.Origin, &e.Source, &e.UAI, &e.NomCourant, &e.CodeTypeStruct, &e.Secteur, &e.Telephone, &e.Email, &e.RattachFctl)
}

func layGroupeRef(c codec, g *model.GroupeRef) { layTexts(c, &g.UAI, &g.Code) }

func layGroupe(c codec, g *model.Groupe) {
	layTexts(c, &g.Origin, &g.UAI, &g.Code, &g.Libelle)
	layList(c, &g.Divisions, codec.text)
}

func layPerson(c codec, p *model.Person) {
	layTexts(c, &p.Origin, &p.ID, &p.Identifiant, &p.Nom, &p.NomPatro, &p.Prenom, &p.Civilite, &p.StructRattach)
	layList(c, &p.AutresPrenoms, codec.text)
	c.date(&p.DateNaissance)
}

func layEleve(c codec, e *model.Eleve) {
	layPerson(c, &e.Person)
	c.text(&e.Niveau)
	layList(c, &e.MEFs, codec.text)
	layList(c, &e.Enseignements, codec.text)
	layList(c, &e.Classes, layGroupeRef)
	layList(c, &e.Groupes, layGroupeRef)
}

func layPersonnel(c codec, p *model.Personnel) {
	layPerson(c, &p.Person)
	layList(c, &p.Mails, codec.text)
	layList(c, &p.Fonctions, func(c codec, f *model.Fonction) { layTexts(c, &f.UAI, &f.Code, &f.Discipline) })
	layList(c, &p.MEFs, func(c codec, m *model.MEFRef) { layTexts(c, &m.UAI, &m.Code) })
	layList(c, &p.Classes, layService)
	layList(c, &p.Groupes, layService)
}

func layService(c codec, s *model.Service) { layTexts(c, &s.UAI, &s.Code, &s.Matiere) }

func layRespAff(c codec, r *model.RespAff) {
	layTexts(c, &r.Origin, &r.Identifiant)
	layList(c, &r.Mails, codec.text)
}

func layTexts(c codec, texts ...*string) {
	for _, text := range texts {
		c.text(text)
	}
}

func layList[T any](c codec, list *[]T, lay func(codec, *T)) {
	if count := c.count(len(*list)); count != len(*list) {
		*list = make([]T, count)
	}
	for i := range *list {
		lay(c, &(*list)[i])
	}
}

// encoder leaves errors to Flush.
type encoder struct{ *bufio.Writer }

func (e encoder) count(n int) int {
	_, _ = e.Write(varbin.AppendUint(e.AvailableBuffer(), n))
	return n
}

func (e encoder) text(text *string) { _, _ = e.Write(varbin.AppendString(e.AvailableBuffer(), *text)) }

func (e encoder) date(date *time.Time) {
	text := ""
	if !date.IsZero() {
		text = date.Format(time.DateOnly)
	}
	e.text(&text)
}

type decoder struct {
	*varbin.Reader
	err error
}

func (d *decoder) count(int) int { return d.Count() }

func (d *decoder) text(text *string) { *text = d.Text() }

func (d *decoder) date(date *time.Time) {
	if text := d.Text(); text != "" && d.err == nil {
		*date, d.err = time.Parse(time.DateOnly, text)
	}
}
