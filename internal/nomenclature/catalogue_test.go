package nomenclature_test

import (
	"strings"
	"testing"

	"annuaire/internal/directory/directorytest"
	. "annuaire/internal/nomenclature"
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
	s, academies := newSite(t), Ref{Name: "academies"}
	s.load(academies, "01;Académie de Paris")
	s.wants("", "ENTServAcCodeAcademie", "001", "Académie de Paris")
	s.wants("", "ENTServAcCodeAcademie", "14", "", warning)
	s.edit(Unbind{Ref: academies, Place: Place{Attribute: "ENTServAcCodeAcademie"}})
	s.load(academies, "01;Paris")
	s.wants("", "ENTServAcCodeAcademie", "01", "")
	s.edit(Drop{Ref: academies}, SetCode{Ref: academies, Code: "98", Label: "Ailleurs"})
	s.wants("", "ENTServAcCodeAcademie", "14", "Rennes")
	s.wants("", "ENTServAcCodeAcademie", "98", "Ailleurs")
}

func TestATaggedCodeIsJudgedOnlyByItsOwnList(t *testing.T) {
	s := newSite(t)
	s.wants("", "supannActivite", "{CNU}9999", "")
	s.load(Ref{Name: "cnu"}, "0100;Droit privé")
	s.wants("", "supannActivite", "{cnu}0100", "Droit privé")
	s.wants("", "supannActivite;lang-fr", "{CNU}9999", "", warning)
	s.wants("", "supannActivite", "{CNU}", "", warning)
	for _, other := range []string{"{REFERENS}0100", "{INCONNU}", "0100", "}", "{", ""} {
		s.wants("", "supannActivite", other, "")
	}
}

func TestACompositeFollowsTheListsOfItsFields(t *testing.T) {
	s, etapes := newSite(t), Ref{Name: "etapes"}
	s.load(Ref{Name: "sise_regimes_inscription"}, "10;Formation initiale")
	s.load(Ref{Name: "sise_secteurs_disciplinaires"}, "10;Sciences de la mer", "02;Physique")
	s.load(etapes, "P1;Première année")
	s.edit(bind(etapes, Place{Attribute: "supannEtuEtape", Tag: "{UAI:0350936C}"}, Refuse))
	const start = "[etab={UAI}0350936C][anneeinsc=2007][regimeinsc={SISE}10]"
	s.wants("", "supannEtuInscription", start+"[sectdisc={SISE}02][typedip={SISE}ZZ][etape={UAI:0350936C}P1]", "Formation initiale / Physique / Première année")
	s.wants("", "supannEtuInscription", start+"[sectdisc={SISE}77][etape={UAI:0350936C}P2]", "Formation initiale", warning, refusal)
	s.wants("", "supannEtuInscription", "]][[=[", "")
	s.inspect(func(c *Catalogue) {
		if !c.HasLabels("supannEtuInscription") || c.HasLabels("supannRoleEntite") || c.HasLabels("sn") {
			t.Error("HasLabels does not follow the lists that are present")
		}
	})
}

func TestASchoolsListAddsToTheENTsOrReplacesIt(t *testing.T) {
	s := newSite(t)
	whole, ofBrest, ofQuimper := Ref{Name: "services"}, Ref{Name: "services", School: brest}, Ref{Name: "services", School: quimper}
	s.load(whole, "INT;Intendance", "VS;Vie scolaire")
	s.edit(bind(whole, Place{Attribute: service}, Warn),
		SetCode{Ref: ofBrest, Code: "INT", Label: "Gestion"}, SetCode{Ref: ofBrest, Code: "Aumônerie d'été", Label: "Aumônerie"},
		Create{Ref: ofQuimper, Replaces: true}, SetCode{Ref: ofQuimper, Code: "CDI", Label: "Documentation"},
		bind(ofQuimper, Place{Attribute: service}, Refuse))
	s.wants("", service, "INT", "Intendance")
	s.wants("", service, "CDI", "", warning)
	s.wants(brestDN, service, "int", "Gestion")
	s.wants(strings.ToUpper(brestDN), service, " AUMO\u0302NERIE  D’ÉTÉ", "Aumônerie")
	s.wants(brestDN, service, "VS", "Vie scolaire")
	s.wants(brestDN, service, "CDI", "", warning)
	s.wants(quimperDN, service, "CDI", "Documentation")
	s.wants(quimperDN, service, "VS", "", refusal)

	s.edit(Unbind{Ref: ofBrest, Place: Place{Attribute: service}}, Drop{Ref: ofQuimper}, RemoveCode{Ref: whole, Code: "int"})
	s.wants(brestDN, service, "CDI", "")
	s.wants(quimperDN, service, "VS", "Vie scolaire")
	s.wants(quimperDN, service, "INT", "", warning)
}

func TestAValueThatNamesASchoolFollowsThatSchoolsList(t *testing.T) {
	s, clubs := newSite(t), Ref{Name: "clubs", School: quimper}
	const interest = "ENTPersonCentresInteret"
	s.load(clubs, "ECH;Échecs")
	s.edit(bind(clubs, Place{Attribute: interest, Field: 2}, Refuse))
	s.wants(brestDN, interest, quimperDN+"$ECH", "Échecs")
	s.wants(brestDN, interest, quimperDN+"$GO", "", refusal)
	s.wants(quimperDN, interest, brestDN+"$GO", "")
	s.inspect(func(c *Catalogue) {
		if !c.HasLabels(interest) {
			t.Error("a school's list gives no labels")
		}
	})
}

func TestACodeMayBeInAnyListOfItsAttribute(t *testing.T) {
	s, local := newSite(t), Ref{Name: "profils_locaux"}
	s.load(local, "Local_INF;Infirmier")
	s.edit(bind(local, Place{Attribute: "ENTPersonProfils"}, Refuse))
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
	s.load(Ref{Name: MEF}, "1001001211;6EME")
	s.wants("", "ENTEleveMEF", "10010012110", "6EME")
	s.wants("", "ENTEleveMEF", "9999999999A", "LOCAL DE NANTES")
	s.wants("", "ENTEleveMEF", "9999999999B", "", warning)
	s.inspect(func(c *Catalogue) {
		if got := c.Label(holding("", "annuaireSource", "AC-RENNES"), "ENTEleveMEF", "9999999999A"); got != "LOCAL DE RENNES" {
			t.Errorf("got %q", got)
		}
	})
}
