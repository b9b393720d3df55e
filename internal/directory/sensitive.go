package directory

import (
	"regexp"
	"slices"
	"strings"

	"annuaire/internal/schema"
)

// personalNames are the built-in attributes that an application reads only with a grant.
var personalNames = strings.Fields(`
	ENTEleveINE ENTEleveBoursier userPKCS12
	ENTPersonDateNaissance ENTEleveVilleNaissance ENTEleveDeptNaissance ENTElevePaysNaissance
	ENTPersonAdresse ENTPersonCodePostal ENTPersonVille ENTPersonPays homePostalAddress ENTEleveAdresseRel
	homePhone mobile pager ENTPersonAutresMobiles ENTPersonMobileSMS

	supannCodeINE supannRefId supannFCSub
	supannNomDeNaissance supannPrenomsEtatCivil supannOIDCDateDeNaissance supannOIDCGenre
	supannCodeINSEEVilleDeNaissance supannCodeINSEEPaysDeNaissance
	supannMailPerso supannMailPrive mailForwardingAddress supannTelephonePrive supannAdressePostalePrivee
	supannCMSAffectation supannCMSAppAffectation supannCMSAppId supannCMSAppIdDomaine supannCMSDateFin
	supannCMSId supannCMSIdEtiquette supannCMSType supannCMSSource`)

// Of an attribute that an operator adds, only the name tells what it holds.
var (
	secretName = regexp.MustCompile(`(?i)passw(or)?d|passphrase|secret|motdepasse|privatekey|` +
		`pwdhistory|pwd$|nthash$|^krb.*key$|^krbextradata$`)
	secretaryName = regexp.MustCompile(`(?i)secretai?r`)
	personalName  = regexp.MustCompile(`(?i)birth|naissance|^mozillahome|` +
		`^schac(personalunique|gender$|countryof|mothertongue$)`)
)

// isNamedLike reports whether an added type, or one that it derives from, has such a name.
func isNamedLike(t *schema.AttributeType, fits func(name string) bool) bool {
	for ; t != nil && t.IsAdded(); t = t.Superior {
		if slices.ContainsFunc(t.Names, fits) {
			return true
		}
	}
	return false
}

// isSecret reports whether no search may return or match an attribute.
func isSecret(t *schema.AttributeType) bool {
	for above := t; above != nil; above = above.Superior {
		if above.Name == "userPassword" {
			return true
		}
	}
	return isNamedLike(t, func(name string) bool { return secretName.MatchString(secretaryName.ReplaceAllString(name, "-")) })
}

func secretAttributes(s *schema.Schema) (secrets schema.Set) {
	for _, t := range s.Attributes() {
		if isSecret(t) {
			secrets.Add(t)
		}
	}
	return secrets
}

// personalAttributes includes supannRefId because it may carry the INE (SupAnn 7).
func personalAttributes(s *schema.Schema) schema.Set {
	personal := withSubtypes(s, personalNames...)
	for _, t := range s.Attributes() {
		if isNamedLike(t, personalName.MatchString) {
			personal.Add(t)
		}
	}
	return personal
}
