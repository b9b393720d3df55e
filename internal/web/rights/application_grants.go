package rights

import (
	"slices"
	"strings"

	"annuaire/internal/directory"
	"annuaire/internal/entry"
	"annuaire/internal/web/site"
)

const allGroupsGrant, schoolGrant = "all-groups", "school:"

var generalGrants = []site.Choice{
	{Value: "manage", Text: "Créer, modifier et supprimer des personnes et des groupes", Note: "mots de passe compris"},
	{Value: "red-list", Text: "Lire les personnes sur liste rouge"},
	{Value: "gar", Text: "Ne lire que ce que reçoit le GAR", Note: "dates de naissance et liste rouge comprises"},
	{Value: allGroupsGrant, Text: "Lire aussi les groupes à lecture réservée"},
}

var (
	readOnRequest = strings.Fields(`ENTPersonDateNaissance ENTEleveVilleNaissance ENTEleveDeptNaissance ENTElevePaysNaissance ENTEleveINE supannCodeINE
		ENTEleveBoursier ENTPersonAdresse ENTPersonCodePostal ENTPersonVille ENTPersonPays supannAdressePostalePrivee homePhone mobile
		ENTPersonAutresMobiles ENTPersonMobileSMS supannNomDeNaissance supannMailPerso supannMailPrive`)
	writtenOnRequest = strings.Fields(`userPassword mail telephoneNumber mobile jpegPhoto ENTPersonAlias supannAliasLogin ENTPersonAutresMails ENTPersonSuspendu member`)
)

func grantInWords(v *site.Visit, grant string) string {
	kind, object, _ := strings.Cut(grant, ":")
	object = strings.TrimSpace(object)
	if t := v.Directory.Schema().Attribute(object); t != nil {
		object = t.Name
	}
	switch strings.ToLower(strings.TrimSpace(kind)) {
	case "read":
		return "Lire\u00a0: " + site.Label(object)
	case "write":
		return "Modifier\u00a0: " + site.Label(object)
	case "school":
		if school, err := v.Directory.LookUp(v.Actor, directory.KindStructure, object); err == nil {
			object = site.NameOf(school)
		}
		return "Limitée à\u00a0: " + object
	case directory.ApplicationGrant:
		return "Être reconnue comme application"
	}
	return textOfChoice(generalGrants, strings.TrimSpace(kind))
}

// grantFields offer each stored grant in one of them, so that none is dropped unseen.
func grantFields(v *site.Visit, s *subject) (fields []*site.Field, err error) {
	general := slices.DeleteFunc(slices.Clone(generalGrants), func(c site.Choice) bool { return c.Value == allGroupsGrant && !v.Abilities.Administers })
	fields = []*site.Field{
		{Name: "droits", Label: "Droits généraux", Type: site.Checks, Choices: general},
		{Name: "lecture", Label: "Informations personnelles qu’elle peut lire", Type: site.Checks, Choices: attributeChoices(v, "read:", readOnRequest)},
		{Name: "ecriture", Label: "Informations qu’elle peut modifier", Type: site.Checks, Choices: attributeChoices(v, "write:", writtenOnRequest)},
	}
	limits := new(site.Field)
	if s.Schools == nil && !isUniversity(v) {
		if limits, err = schoolsControl(v, "Limiter à ces établissements", "Sans choix, elle les atteint tous."); err != nil {
			return nil, err
		}
		fields = append(fields, limits)
	}
	others := &site.Field{Name: "autres", Label: "Autres droits", Type: site.Checks}
	for _, grant := range s.Entry.Get(grantAttribute) {
		code, isSchool := strings.CutPrefix(grant, schoolGrant)
		switch at := slices.IndexFunc(fields, func(f *site.Field) bool { return isAmong(f.Choices, grant) }); {
		case isSchool && (limits.Type == site.Lines || isAmong(limits.Choices, code)):
			limits.Values = append(limits.Values, code)
		case at >= 0:
			fields[at].Values = append(fields[at].Values, grant)
		default:
			others.Choices, others.Values = append(others.Choices, site.Choice{Value: grant, Text: grantInWords(v, grant)}), append(others.Values, grant)
		}
	}
	if others.Choices != nil {
		fields = append(fields, others)
	}
	return fields, nil
}

func editGrants(v *site.Visit, s *subject) error {
	if !s.Writes[grantAttribute] {
		return site.ErrForbidden
	}
	fields, err := grantFields(v, s)
	if err != nil {
		return err
	}
	version, checkVersion := s.versionField(grantAttribute)
	form := v.NewForm("", "Enregistrer", slices.Concat(fields, []*site.Field{version})...)
	form.Cancel = s.path()
	return v.ServeForm(s.frame("Droits de l’application", ordinaryReach+" Ne cochez que ce dont elle a besoin."), form, func() error {
		limits := form.Field("etablissements")
		if err := checkSchools(v, limits); err != nil || !form.IsSound() {
			return err
		} else if err := checkVersion(); err != nil {
			return err
		}
		var grants []string
		for _, field := range fields {
			for _, value := range field.Values {
				if field == limits {
					value = schoolGrant + strings.ToUpper(value)
				}
				grants = append(grants, value)
			}
		}
		if grants == nil && !s.Is("ENTApplication", "supannApplication") {
			grants = []string{directory.ApplicationGrant} // it would otherwise stop being one
		}
		if _, err := s.change(v, entry.ModReplace, grantAttribute, grants...); err != nil {
			return err
		}
		return v.Redirect(s.path(), "Les droits sont enregistrés.")
	})
}
