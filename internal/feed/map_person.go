package feed

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"annuaire/internal/ent"
	"annuaire/internal/entry"
	"annuaire/internal/feed/aaf"
	"annuaire/nomenclatures"
)

func (d *draft) derivePerson(before *entry.Entry, holdings []*holding, byHand carried) {
	d.Set("objectClass", "top", "person", "organizationalPerson", "inetOrgPerson", "ENTPerson")
	var first *entry.Entry
	for _, h := range holdings {
		if d.from = h; h.home != "" {
			d.addOwn(byHand)
		}
		for _, held := range h.records {
			content := held.body.read()
			if d.records++; first == nil {
				first = content
			} else if h == holdings[0] && areStrangers(first, content) {
				d.warn(AlertSharedKey, "streams "+h.records[0].stream+" and "+held.stream)
			}
			d.addHomes(content)
			d.addFields(content)
			switch held.category {
			case aaf.Eleve:
				d.addPupil(content)
			case aaf.PersEducNat:
				d.addStaff(content)
			default:
				d.add("objectClass", "ENTAuxPersRelEleve")
			}
		}
		if h.isRelative() {
			d.addPupilsOf(h)
		}
	}
	d.from = holdings[0]
	d.addOwn(byHand)
	d.addBrought(byHand)
	d.addNames()
	d.addIdentity(before)
	d.checkFormTeacher()
	if d.from.name.space() == spacePupil {
		d.addMajority()
	} else if d.Get("ENTAuxPersRelEleveEleve") == nil && slices.Contains(d.Get("objectClass"), "ENTAuxPersRelEleve") {
		d.warn(AlertNoPupil, "")
	}
}

// addHomes keeps the first home school where the SDET wants one, and the others apart.
func (d *draft) addHomes(content *entry.Entry) {
	for _, key := range content.Get("ENTPersonStructRattach") {
		switch s, home := d.school(ent.Field(key, 0)), d.First("ENTPersonStructRattach"); {
		case s == nil || s.dn == home:
		case home == "":
			d.Set("ENTPersonStructRattach", s.dn)
		default:
			d.add("ENTPersonAutresStructRattach", s.dn)
		}
	}
}

func (d *draft) addNames() {
	d.require("sn", "givenName")
	d.add("sn", cmp.Or(d.First("ENTPersonNomPatro"), ent.UnknownName))
	policy := &d.r.policy
	for _, rule := range []struct {
		attribute string
		nameCase  NameCase
	}{
		{"sn", policy.SurnameCase}, {"ENTPersonNomPatro", policy.SurnameCase},
		{"givenName", policy.GivenNameCase}, {"ENTPersonAutresPrenoms", policy.GivenNameCase},
	} {
		if values := slices.Clone(d.Get(rule.attribute)); rule.nameCase != AsFed {
			for i, value := range values {
				values[i] = rule.nameCase.apply(value)
			}
			d.Set(rule.attribute)
			d.add(rule.attribute, values...)
		}
	}
	d.Set("cn", commonNameOf(d.Entry))
	d.Set("displayName", strings.TrimSpace(d.First("givenName")+" "+d.First("sn")))
}

// addIdentity keeps the identifiers that an entry has, and gives those it lacks.
func (d *draft) addIdentity(before *entry.Entry) {
	d.Set("uid", before.Get("uid")...)
	login, garID := before.First("ENTPersonLogin"), before.First("GARPersonIdentifiant")
	if login == "" {
		login = d.r.batch.NewLogin(d.First("givenName"), d.First("sn"))
		d.checkNamesakes()
	}
	if garID == "" {
		garID = uuid.NewString()
	}
	d.Set("ENTPersonLogin", login)
	d.Set("GARPersonIdentifiant", garID)
}

func (d *draft) addPupil(content *entry.Entry) {
	d.add("objectClass", "ENTEleve")
	d.add("ENTPersonProfils", nomenclatures.ProfileEleve)
	var placed [len(groupKinds)][]string
	for _, p := range placementsOf(content) {
		if _, valid := foldCode(p.code); !valid {
			d.warn(AlertInvalidValue, p.kind.attribute(false))
		} else if s := d.school(p.structure); s != nil {
			placed[p.kind] = append(placed[p.kind], ent.AsField(s.dn)+"$"+p.code)
		}
	}
	for kind, values := range placed {
		d.add(groupKind(kind).attribute(false), values...)
	}
	var relations []string
	for _, relation := range relationsOf(content) {
		key, rest, _ := strings.Cut(relation, "$")
		if relative := d.relative(key); relative != "" {
			relations = append(relations, ent.AsField(relative)+"$"+rest)
		}
	}
	d.add("ENTElevePersRelEleve", relations...)
	for _, key := range content.Get("ENTEleveAdresseRel") {
		d.add("ENTEleveAdresseRel", d.relative(ent.Field(key, 0)))
	}
	d.checkCodes(spaceMEF, content.Get("ENTEleveMEF"), 0)
	d.checkCodes(spaceSubject, content.Get("ENTEleveCodeEnseignements"), 0)
	if d.require("ENTEleveClasses"); d.r.degreeOf(d.from) == "2D" {
		d.require("ENTEleveMEF", "ENTEleveStatutEleve")
	}
}

// relative returns the DN that a key names, or reports it and returns "".
func (d *draft) relative(key string) string {
	if h := d.r.peek(nameOf(spaceAdult, d.from.name.source(), key)); h.isRelative() {
		return h.dn
	}
	d.warn(AlertUnknownRelative, "relative "+key)
	return ""
}

// checkCodes reports the unknown MEF or subjects in one field of some values.
// They stay in the entry: a national code means something without its label.
func (d *draft) checkCodes(s space, values []string, field int) {
	if d.r.degreeOf(d.from) == "" {
		return // only the AAF has such lists
	}
	for _, value := range values {
		code := ent.Field(value, field)
		n := nameOf(s, d.from.name.source(), code)
		isKnown, isRead := d.r.knownCodes[n]
		if !isRead {
			isKnown = code == "" || len(code) <= MaxKeyLength && d.r.peek(n).isLive()
			d.r.knownCodes[n] = isKnown
		}
		if !isKnown {
			d.warn(AlertUnknownCode, "code "+d.r.labelled(s, code))
		}
	}
}

func (d *draft) addMajority() {
	adult, isKnown := ent.IsAdult(d.First("ENTPersonDateNaissance"), d.r.report.Time)
	if d.Set("ENTEleveMajeur", ent.Flag(adult)); !isKnown {
		d.warn(AlertMissingValue, "ENTPersonDateNaissance")
	}
}

// addPupilsOf links an adult back to the pupils who name them.
func (d *draft) addPupilsOf(adult *holding) {
	for _, citer := range d.r.readCiters(adult.name).names {
		pupil := d.r.peek(name(citer))
		for _, held := range pupil.records {
			content := held.body.readOnly(familyFields)
			for _, value := range relationsOf(content) {
				relation := ent.Relation(value)
				if relation.Relative() != adult.name.key() {
					continue
				}
				d.add("ENTAuxPersRelEleveEleve", pupil.dn)
				if relation.IsResponsible() && !relation.IsSelf() {
					d.add("ENTPersonProfils", nomenclatures.ProfileResponsable)
				}
				if s := d.r.schoolNamed(structureName(pupil.name.source(), content.First("ENTPersonStructRattach"))); s != nil {
					d.schools = append(d.schools, s)
				}
			}
		}
	}
}
