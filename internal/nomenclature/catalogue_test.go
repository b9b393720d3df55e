package nomenclature_test

import (
	"strings"
	"testing"

	"annuaire/internal/directory/directorytest"
	"annuaire/internal/nomenclature"
)

const (
	warning, refusal = "warning", "error"
	service          = "ENTAuxNonEnsEtabService"
)

func TestBuiltInListsLabelAndNeverJudge(t *testing.T) {
	s := newSite(t)
	s.wants("", "ENTServAcCodeAcademie", "014", "Rennes")
	s.wants("", "ENTServAcCodeAcademie", "98", "")
	s.wants("", "entpersonprofils", "national_elv", "Élève")
	s.wants("", "eduPersonAffiliation", "student", "Étudiant")
	s.wants("", "ENTElevePersRelEleve", "uid=a,ou=personnes$10$1$1$0$0", "Mère")
	s.wants("", "ENTEleveNiveau", "1111$PS", "Petite section")
	s.wants("", "ENTPersonFonctions", brestDN+"$ENS$ENS.$L0202$LETTRES MODERNES", "Enseignement / LETTRES MODERNES")
	s.wants("", "ENTPersonFonctions", brestDN+"$XYZ$NOUVELLE", "NOUVELLE")
	s.wants("", "noSuchAttribute", "1", "")
}

func TestAnImportOverridesTheBuiltInListUntilItIsDropped(t *testing.T) {
	s, academies := newSite(t), nomenclature.Ref{Name: "academies"}
	s.load(academies, "01;Académie de Paris")
	s.wants("", "ENTServAcCodeAcademie", "001", "Académie de Paris")
	s.wants("", "ENTServAcCodeAcademie", "14", "", warning)
	s.edit(nomenclature.Unbind{Ref: academies, Place: nomenclature.Place{Attribute: "ENTServAcCodeAcademie"}})
	s.load(academies, "01;Paris")
	s.wants("", "ENTServAcCodeAcademie", "01", "")
	s.edit(nomenclature.Drop{Ref: academies}, nomenclature.SetCode{Ref: academies, Code: "98", Label: "Ailleurs"})
	s.wants("", "ENTServAcCodeAcademie", "14", "Rennes")
	s.wants("", "ENTServAcCodeAcademie", "98", "Ailleurs")
}

func TestATaggedCodeIsJudgedOnlyByItsOwnList(t *testing.T) {
	s := newSite(t)
	s.wants("", "supannActivite", "{CNU}9999", "")
	s.load(nomenclature.Ref{Name: "cnu"}, "0100;Droit privé")
	s.wants("", "supannActivite", "{cnu}0100", "Droit privé")
	s.wants("", "supannActivite;lang-fr", "{CNU}9999", "", warning)
	s.wants("", "supannActivite", "{CNU}", "", warning)
	for _, other := range []string{"{REFERENS}0100", "{INCONNU}", "0100", "}", "{", ""} {
		s.wants("", "supannActivite", other, "")
	}
}

func TestACompositeFollowsTheListsOfItsFields(t *testing.T) {
	s, etapes := newSite(t), nomenclature.Ref{Name: "etapes"}
	s.load(nomenclature.Ref{Name: "sise_regimes_inscription"}, "10;Formation initiale")
	s.load(nomenclature.Ref{Name: "sise_secteurs_disciplinaires"}, "10;Sciences de la mer", "02;Physique")
	s.load(etapes, "P1;Première année")
	s.edit(bind(etapes, nomenclature.Place{Attribute: "supannEtuEtape", Tag: "{UAI:0350936C}"}, nomenclature.Refuse))
	const start = "[etab={UAI}0350936C][anneeinsc=2007][regimeinsc={SISE}10]"
	s.wants("", "supannEtuInscription", start+"[sectdisc={SISE}02][typedip={SISE}ZZ][etape={UAI:0350936C}P1]", "Formation initiale / Physique / Première année")
	s.wants("", "supannEtuInscription", start+"[sectdisc={SISE}77][etape={UAI:0350936C}P2]", "Formation initiale", warning, refusal)
	s.wants("", "supannEtuInscription", "]][[=[", "")
	s.inspect(func(c *nomenclature.Catalogue) {
		if !c.HasLabels("supannEtuInscription") || c.HasLabels("supannRoleEntite") || c.HasLabels("sn") {
			t.Error("HasLabels does not follow the lists that are present")
		}
	})
}

func TestASchoolsListAddsToTheENTsOrReplacesIt(t *testing.T) {
	s := newSite(t)
	whole, ofBrest, ofQuimper := nomenclature.Ref{Name: "services"}, nomenclature.Ref{Name: "services", School: brest}, nomenclature.Ref{Name: "services", School: quimper}
	s.load(whole, "INT;Intendance", "VS;Vie scolaire")
	s.edit(bind(whole, nomenclature.Place{Attribute: service}, nomenclature.Warn),
		nomenclature.SetCode{Ref: ofBrest, Code: "INT", Label: "Gestion"}, nomenclature.SetCode{Ref: ofBrest, Code: "Aumônerie d'été", Label: "Aumônerie"},
		nomenclature.Create{Ref: ofQuimper, Replaces: true}, nomenclature.SetCode{Ref: ofQuimper, Code: "CDI", Label: "Documentation"},
		bind(ofQuimper, nomenclature.Place{Attribute: service}, nomenclature.Refuse))
	s.wants("", service, "INT", "Intendance")
	s.wants("", service, "CDI", "", warning)
	s.wants(brestDN, service, "int", "Gestion")
	s.wants(strings.ToUpper(brestDN), service, " AUMO\u0302NERIE  D’ÉTÉ", "Aumônerie")
	s.wants(brestDN, service, "VS", "Vie scolaire")
	s.wants(brestDN, service, "CDI", "", warning)
	s.wants(quimperDN, service, "CDI", "Documentation")
	s.wants(quimperDN, service, "VS", "", refusal)

	s.edit(nomenclature.Unbind{Ref: ofBrest, Place: nomenclature.Place{Attribute: service}}, nomenclature.Drop{Ref: ofQuimper}, nomenclature.RemoveCode{Ref: whole, Code: "int"})
	s.wants(brestDN, service, "CDI", "")
	s.wants(quimperDN, service, "VS", "Vie scolaire")
	s.wants(quimperDN, service, "INT", "", warning)
}

func TestAValueThatNamesASchoolFollowsThatSchoolsList(t *testing.T) {
	s, clubs := newSite(t), nomenclature.Ref{Name: "clubs", School: quimper}
	const interest = "ENTPersonCentresInteret"
	s.load(clubs, "ECH;Échecs")
	s.edit(bind(clubs, nomenclature.Place{Attribute: interest, Field: 2}, nomenclature.Refuse))
	s.wants(brestDN, interest, quimperDN+"$ECH", "Échecs")
	s.wants(brestDN, interest, quimperDN+"$GO", "", refusal)
	s.wants(quimperDN, interest, brestDN+"$GO", "")
	s.inspect(func(c *nomenclature.Catalogue) {
		if !c.HasLabels(interest) {
			t.Error("a school's list gives no labels")
		}
	})
}

func TestACodeMayBeInAnyListOfItsAttribute(t *testing.T) {
	s, local := newSite(t), nomenclature.Ref{Name: "profils_locaux"}
	s.load(local, "Local_INF;Infirmier")
	s.edit(bind(local, nomenclature.Place{Attribute: "ENTPersonProfils"}, nomenclature.Refuse))
	s.wants("", "ENTPersonProfils", "National_ENS", "Enseignant")
	s.wants("", "ENTPersonProfils", "Local_INF", "Infirmier")
	s.wants("", "ENTPersonProfils", "Local_X", "", refusal)
}

func TestAFeedsEntriesGiveLabelsBySource(t *testing.T) {
	s := newSite(t)
	for _, fed := range [][2]string{{"AC-NANTES", "LOCAL DE NANTES"}, {"AC-RENNES", "LOCAL DE RENNES"}} {
		s.Load("dn: cn=" + fed[0] + ",ou=nomenclatures," + directorytest.Suffix + "\nobjectClass: ENTMef\ncn: " + fed[0] +
			"\nENTMefJointure: " + fed[0] + "$9999999999A\nENTLibelleMef: " + fed[1] + "\n")
	}
	s.load(nomenclature.Ref{Name: nomenclature.MEF}, "1001001211;6EME")
	s.wants("", "ENTEleveMEF", "10010012110", "6EME")
	s.wants("", "ENTEleveMEF", "9999999999A", "LOCAL DE NANTES")
	s.wants("", "ENTEleveMEF", "9999999999B", "", warning)
	s.inspect(func(c *nomenclature.Catalogue) {
		if got := c.Label(holding("", "annuaireSource", "AC-RENNES"), "ENTEleveMEF", "9999999999A"); got != "LOCAL DE RENNES" {
			t.Errorf("got %q", got)
		}
	})
}
