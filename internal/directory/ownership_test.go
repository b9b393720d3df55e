package directory_test

import (
	"strings"
	"testing"

	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/feed/generate"
	"annuaire/internal/result"
)

func TestFedEntries(t *testing.T) {
	t.Parallel()
	w, export := world{directorytest.New(t), t}, t.TempDir()
	_, err := generate.AAF(t.Context(), generate.Options{Eleves: 60, Seed: 1, Out: export})
	w.must(err)
	read := func() (*feed.Delivery, error) { return feed.ReadAAF(t.Context(), export, feed.AAFOptions{}) }
	if report := feed.NewImporter(w.Directory.Directory, feed.DefaultPolicy()).Import(t.Context(), "export", read, feed.Options{}); !report.Succeeded() {
		t.Fatalf("the import is %s: %s", report.Outcome, report.Cause)
	}
	lea, class, school := w.All("(objectClass=ENTEleve)")[0], w.All("(objectClass=ENTClasse)")[0], w.One("(objectClass=ENTEtablissement)")
	chef := w.as(school.First("ENTStructureResponsable"))
	refused := func(err error) {
		t.Helper()
		w.wants(result.UnwillingToPerform, err, "AC-RENNES", "correct it at the source", "SRV-5")
	}
	for _, writer := range []*directory.Actor{w.Admin, chef} {
		for _, change := range []entry.Modification{
			set("sn", "Autre"), plus("sn;lang-fr", "Autre"), set("ENTEleveINE"), set("ENTPersonLogin", "autre"),
			set("ENTEleveClasses", school.DN+"$AUTRE"), plus("ENTPersonProfils", "National_ENS"),
		} {
			refused(w.modify(writer, lea.DN, change))
		}
		refused(w.remove(writer, lea.DN))
		refused(w.rename(writer, lea.DN, "uid=autre"))
		refused(w.modify(writer, class.DN, plus("member", chef.DN), minus("member", class.First("member"))))
		refused(w.remove(writer, class.DN))
		refused(w.Replace(writer, school.DN, "ENTStructureNomCourant", "Autre"))

		// Sending back what is there changes nothing, so provisioning tools may.
		w.wants(ok, w.Replace(writer, lea.DN, "sn", lea.First("sn")))
		w.wants(ok, w.modify(writer, lea.DN, set("description", writer.DN), set("ENTPersonSuspendu", "FALSE"),
			set("ENTPersonProfils", "National_ELV", school.First("ENTStructureUAI")+"_CDI")))
		w.wants(ok, w.Replace(writer, school.DN, "ENTStructureSiteWeb", "https://college.example"))
	}
	w.wants(result.UnwillingToPerform, w.Replace(w.Admin, lea.DN, "ENTPersonDateDepart", "20250901000000Z"), "feeds alone")
	w.wants(violates, w.Replace(w.Admin, lea.DN, "annuaireSource"))

	// The links that a feed makes are those that rights follow.
	for _, child := range w.All("(objectClass=ENTEleve)") {
		for _, relation := range child.Get("ENTElevePersRelEleve") {
			fields := strings.Split(relation, "$")
			e, _ := w.read(w.as(fields[0]), child.DN, "(ENTPersonDateNaissance=*)")
			if answers := fields[3] == "1" || fields[3] == "2"; answers != (e != nil) {
				t.Errorf("%s reads the pupil: %t", relation, e != nil)
			}
		}
		w.wants(ok, w.Replace(chef, child.DN, "userPassword"))
	}
}
