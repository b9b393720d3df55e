package feed

import (
	"cmp"
	"slices"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/uai"
)

func (d *draft) deriveStructure(before *entry.Entry, holdings []*holding) {
	r, s := d.r, d.r.schoolAt(d.DN)
	d.add("ENTStructureUAI", s.uai)
	var degrees []string
	class := ""
	for _, h := range holdings {
		d.from = h
		for _, held := range h.records {
			content := held.body.read()
			if code := uaiOf(content); code != "" && code != s.uai {
				d.warn(AlertSharedKey, "stream "+held.stream+" gives it the UAI "+code)
			}
			content.Set("ENTStructureUAI") // identifyStructure has settled it
			d.addFields(content)
			class = cmp.Or(class, content.First(fieldKind), "ENTEtablissement")
			degrees = append(degrees, r.schools.degrees[h.name.source()+"$"+held.stream])
		}
	}
	d.from = holdings[0]
	if structural := r.schema.Structural(before.Get("objectClass")); structural != nil {
		class = structural.Name // it can never change
	}
	for _, ancestor := range r.schema.Class(class).Lineage() {
		d.add("objectClass", ancestor.Name)
	}
	slices.Sort(degrees)
	d.add("ENTStructureDegre", degrees...)
	if d.require("ENTStructureNomCourant"); class == "ENTEtablissement" {
		d.require("ENTStructureUAI")
	}
	if s.uai != "" && !uai.HasRightLetter(s.uai) {
		d.warn(AlertUAILetter, s.uai)
	}
	d.add("ENTStructureNomCourant", s.code())
	s.label = d.First("ENTStructureNomCourant")
	d.add("ou", s.label)
}

// setHead names the head that the staff's functions give. Where they give none,
// one that was named by hand stays.
func (r *run) setHead(s *school, head string, before, after *entry.Entry) {
	const attribute = "ENTStructureResponsable"
	if head != "" {
		after.Set(attribute, head)
	} else if current := r.view.Find(before.First(attribute)); current != nil && r.wasHead(s, current.Entry()) {
		after.Set(attribute)
	}
	ent.FollowHead(before, after)
}

// wasHead reports whether a feed made a person the head of a school.
func (r *run) wasHead(s *school, person *entry.Entry) bool {
	return person.Get(ent.SourceAttribute) != nil && (slices.Contains(person.Get("ENTEnsFonctionDir"), s.dn) ||
		slices.ContainsFunc(person.Get("ENTPersonFonctions"), func(function string) bool {
			return isHeadPost(function) && ent.Field(function, 0) == ent.AsField(s.dn)
		}))
}

// degreeOf returns the degree of the stream that comes first for a holding.
func (r *run) degreeOf(h *holding) string {
	return r.schools.degrees[h.name.source()+"$"+h.records[0].stream]
}

func (d *draft) deriveNomenclature(h *holding) {
	d.from = h
	d.add("objectClass", "top", map[space]string{spaceMEF: "ENTMef", spaceSubject: "ENTMatiere"}[h.name.space()])
	for _, held := range h.records {
		d.addFields(held.body.read())
	}
}
