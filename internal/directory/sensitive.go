package directory

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/ent"
	"annuaire/internal/schema"
)

// personalNames are the built-in attributes that an application reads only with a grant.
var personalNames = strings.Fields(`
	ENTEleveINE ENTEleveBoursier userPKCS12 ENTGroupeMembreManuel
	ENTPersonDateNaissance ENTEleveVilleNaissance ENTEleveDeptNaissance ENTElevePaysNaissance
	ENTPersonAdresse ENTPersonCodePostal ENTPersonVille ENTPersonPays homePostalAddress ENTEleveAdresseRel
	homePhone mobile pager ENTPersonAutresMobiles ENTPersonMobileSMS

	supannCodeINE supannRefId supannFCSub
	supannNomDeNaissance supannPrenomsEtatCivil supannOIDCDateDeNaissance supannOIDCGenre
	supannCodeINSEEVilleDeNaissance supannCodeINSEEPaysDeNaissance
	supannMailPerso supannMailPrive mailForwardingAddress supannTelephonePrive supannAdressePostalePrivee
	supannCMSAffectation supannCMSAppAffectation supannCMSAppId supannCMSAppIdDomaine supannCMSDateFin
	supannCMSId supannCMSIdEtiquette supannCMSType supannCMSSource`)

// Of an attribute that an operator adds, only the name tells what it holds, unless they mark it.
var (
	secretName = regexp.MustCompile(`(?i)passw(or)?d|passphrase|secret|motdepasse|privatekey|` +
		`pwdhistory|pwd$|nthash$|^krb.*key$|^krbextradata$`)
	secretaryName = regexp.MustCompile(`(?i)secretai?r`)
	personalName  = regexp.MustCompile(`(?i)birth|naissance|^mozillahome|` +
		`^schac(personalunique|gender$|countryof|mothertongue$)`)
)

// sensitivity is how closely an attribute is kept. The greater is the stricter.
type sensitivity uint8

const (
	sensitivityOrdinary sensitivity = iota
	// sensitivityPersonal needs a grant from an application.
	sensitivityPersonal
	// sensitivitySecret is never returned or matched.
	sensitivitySecret
)

// AttributeMarks names the added attributes whose names would misjudge them. A
// mark holds for subtypes, and never loosens what a built-in supertype imposes.
type AttributeMarks struct {
	Secret   []string `toml:"secret"`
	Personal []string `toml:"personal"`
	Ordinary []string `toml:"ordinary"`
}

func (m AttributeMarks) names() []string { return slices.Concat(m.Secret, m.Personal, m.Ordinary) }

// Check lists the mistakes that need no directory to be seen.
func (m AttributeMarks) Check() (mistakes []error) {
	names := m.names()
	for i, name := range names {
		if schema.Builtin().Attribute(name) != nil {
			mistakes = append(mistakes, fmt.Errorf("%s is built in: only an attribute from schema add takes a mark", name))
		} else if ent.ContainsFold(names[:i], name) {
			mistakes = append(mistakes, fmt.Errorf("%s is marked twice", name))
		}
	}
	return mistakes
}

// UnknownMarks lists the marked names that the schema lacks. They are no error,
// since a secret is best marked before it is added.
func (d *Directory) UnknownMarks() []string {
	s := d.Schema()
	return slices.DeleteFunc(d.options.Marks.names(), func(name string) bool { return s.Attribute(name) != nil })
}

func (m AttributeMarks) sensitivityOf(t *schema.AttributeType) sensitivity {
	if t == nil || !t.IsAdded() {
		return builtinSensitivity(t)
	}
	names := func(marked []string) bool {
		return slices.ContainsFunc(marked, func(name string) bool { return name == t.OID || ent.ContainsFold(t.Names, name) })
	}
	switch {
	case names(m.Secret):
		return sensitivitySecret
	case names(m.Personal):
		return max(sensitivityPersonal, builtinSensitivity(t))
	case names(m.Ordinary):
		return builtinSensitivity(t)
	}
	return max(sensitivityByName(t), m.sensitivityOf(t.Superior))
}

// builtinSensitivity takes supannRefId for personal because it may carry the INE (SupAnn 7).
func builtinSensitivity(t *schema.AttributeType) sensitivity {
	switch {
	case t == nil:
		return sensitivityOrdinary
	case t.Name == "userPassword":
		return sensitivitySecret
	case ent.ContainsFold(personalNames, t.Name):
		return sensitivityPersonal
	}
	return builtinSensitivity(t.Superior)
}

func sensitivityByName(t *schema.AttributeType) sensitivity {
	isSecret := func(name string) bool { return secretName.MatchString(secretaryName.ReplaceAllString(name, "-")) }
	switch {
	case slices.ContainsFunc(t.Names, isSecret):
		return sensitivitySecret
	case slices.ContainsFunc(t.Names, personalName.MatchString):
		return sensitivityPersonal
	}
	return sensitivityOrdinary
}

// attributes returns those of one sensitivity.
func (m AttributeMarks) attributes(s *schema.Schema, wanted sensitivity) (found schema.Set) {
	for _, t := range s.Attributes() {
		if m.sensitivityOf(t) == wanted {
			found.Add(t)
		}
	}
	return found
}
