package manage

import (
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/uai"
	"annuaire/internal/web/site"
)

// mould is a sort of entry that can be made by hand.
type mould struct {
	key, class, note string
	// required and optional name its first fields. The others are filled in afterwards.
	required, optional string
}

const personFields = "ENTPersonDateNaissance mail " + validUntil

var personMoulds = []mould{
	{"eleve", "ENTEleve", "Un élève absent de la base académique, tel un correspondant étranger.", "sn givenName", personFields},
	{"responsable", "ENTAuxPersRelEleve", "Un parent ou un contact, à relier ensuite à un élève.", "sn givenName", personFields},
	{"enseignant", "ENTAuxEnseignant", "Un remplaçant ou un vacataire.", "sn givenName", personFields},
	{"personnel-etablissement", "ENTAuxNonEnsEtab", "Un personnel qui n’enseigne pas.", "sn givenName", personFields},
	{"exterieur", "ENTAuxPersExt", "Un intervenant, un partenaire ou un invité.", "sn givenName", personFields},
	{"tuteur-stage", "ENTAuxTuteurStage", "La personne qui suit un élève en entreprise.", "sn givenName", personFields},
	{"responsable-entreprise", "ENTAuxRespEntrp", "La personne qui dirige une entreprise partenaire.", "sn givenName", personFields},
	{"personnel-academie", "ENTAuxNonEnsServAc", "Un agent des services académiques.", "sn givenName", personFields},
	{"personnel-collectivite", "ENTAuxNonEnsCollLoc", "Un agent de la région, du département ou de la commune.", "sn givenName", personFields},
}

const placeFields = "street postalCode l telephoneNumber"

var structureMoulds = []mould{
	{"etablissement", "ENTEtablissement", "Une école, un collège ou un lycée absent de l’alimentation.", "ENTStructureNomCourant ENTStructureUAI", placeFields},
	{"entreprise", "ENTEntreprise", "Une entreprise qui accueille des stagiaires.", "ENTStructureNomCourant ENTStructureSIREN", placeFields},
	{"collectivite", "ENTCollLoc", "Une région, un département ou une commune.", "ENTStructureNomCourant ENTStructureSIREN ENTCollLocLieuGeographique", placeFields},
	{"service-academique", "ENTServAc", "Un rectorat ou une direction départementale.", "ENTStructureNomCourant ENTStructureUAI ENTServAcAcademie", placeFields},
}

var (
	universityPerson = mould{required: "sn givenName", optional: "supannCivilite mail eduPersonAffiliation"}
	universityEntity = mould{required: "ou supannCodeEntite", optional: "supannTypeEntite description telephoneNumber"}
)

// isAboveSchools is true of the categories that only an administrator gives.
func (m mould) isAboveSchools() bool {
	return m.class == "ENTAuxNonEnsServAc" || m.class == "ENTAuxNonEnsCollLoc"
}

var mouldsPage = site.NewPage[[]site.Tile](files, "moulds")

func createPerson(v *site.Visit) error {
	frame := site.Frame{Title: "Nouvelle personne", Crumbs: []site.Link{{Text: "Personnes", Href: peoplePath}}}
	if isUniversity(v) {
		return create(v, frame, directory.KindPerson, universityPerson)
	}
	return chooseMould(v, frame, directory.KindPerson, personMoulds)
}

func createStructure(v *site.Visit) error {
	frame := site.Frame{Title: "Nouvelle structure", Crumbs: []site.Link{{Text: "Structures", Href: structuresPath}}}
	if isUniversity(v) {
		return create(v, frame, directory.KindStructure, universityEntity)
	}
	return chooseMould(v, frame, directory.KindStructure, structureMoulds)
}

func chooseMould(v *site.Visit, frame site.Frame, kind directory.Kind, moulds []mould) error {
	if !slices.Contains(v.Abilities.Creates, kind) {
		return site.ErrForbidden
	}
	var tiles []site.Tile
	for _, m := range moulds {
		if m.isAboveSchools() && !v.Abilities.Everywhere {
			continue
		} else if m.key == v.Query("categorie") {
			frame.Lead = site.ClassName(m.class) + ". Vous pourrez compléter la fiche ensuite."
			return create(v, frame, kind, m)
		}
		tiles = append(tiles, site.Tile{Title: site.ClassName(m.class), Text: m.note, Href: v.R.URL.Path + "?categorie=" + m.key})
	}
	frame.Lead = "Choisissez une catégorie. Ne créez pas ce que l’alimentation académique fournira\u00a0: cela ferait un doublon."
	return mouldsPage.Show(v, frame, tiles)
}

func create(v *site.Visit, frame site.Frame, kind directory.Kind, m mould) error {
	if !slices.Contains(v.Abilities.Creates, kind) {
		return site.ErrForbidden
	}
	given := directory.NewEntry{Kind: kind, Entry: &entry.Entry{}}
	needed := neededLinks(m.class)
	if m.class != "" && kind == directory.KindPerson {
		given.Categories, needed = []string{m.key}, append([]link{linkNamed("etablissement")}, needed...)
	} else if m.class != "" {
		given.Entry.Set("objectClass", m.class)
	}
	form := v.NewForm("", "Créer la fiche")
	form.Cancel = frame.Crumbs[0].Href
	controls, err := m.addControls(v, form, kind)
	if err != nil {
		return err
	}
	for _, l := range needed {
		form.Add(l.targetField(v, true))
	}
	return v.ServeForm(frame, form, func() error {
		for _, c := range controls {
			given.Entry.Set(c.Attribute, c.entered()...)
		}
		checkCodes(form, given.Entry)
		if err := pickAll(form, needed, given.Entry); err != nil || !form.IsSound() {
			return err
		}
		written, err := v.Directory.AddOfKind(v.Context(), v.Actor, given, directory.WriteOptions{ReadAfter: []string{"entryUUID"}})
		if err != nil {
			return err
		} else if written.After == nil {
			return v.Redirect(form.Cancel, "La fiche est créée.")
		}
		keepWarnings(v, written)
		return v.Redirect(pathTo(unpack(written.After).First("entryUUID"), ""), "La fiche est créée.")
	})
}

func (m mould) addControls(v *site.Visit, form *site.Form, kind directory.Kind) (controls []*control, err error) {
	maker, err := newControlMaker(v, &entry.Entry{})
	if err != nil {
		return nil, err
	}
	required := strings.Fields(m.required)
	optional, err := v.Directory.Creatable(v.Actor, kind, strings.Fields(m.optional))
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Concat(required, optional) {
		c, err := maker.control(name, nil)
		if err != nil {
			return nil, err
		}
		c.Required = slices.Contains(required, name)
		form.Add(c.Field)
		controls = append(controls, c)
	}
	return controls, nil
}

// checkCodes is strict, since these codes name a structure for good.
func checkCodes(form *site.Form, e *entry.Entry) {
	if code := strings.ToUpper(e.First("ENTStructureUAI")); code != "" {
		if e.Set("ENTStructureUAI", code); !uai.HasRightLetter(code) {
			form.Field("ENTStructureUAI").Error = "Ce code UAI est mal formé, ou sa lettre ne correspond pas à ses chiffres."
		}
	}
	if code := strings.Join(strings.Fields(e.First("ENTStructureSIREN")), ""); code != "" {
		if e.Set("ENTStructureSIREN", code); len(code) != 9 && len(code) != 14 || strings.Trim(code, "0123456789") != "" {
			form.Field("ENTStructureSIREN").Error = "Un SIREN compte 9 chiffres, et un SIRET 14."
		}
	}
}
