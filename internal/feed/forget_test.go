package feed_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/zstd"

	"annuaire/internal/change"
	"annuaire/internal/directory"
	"annuaire/internal/directory/directorytest"
	"annuaire/internal/entry"
	"annuaire/internal/feed"
	"annuaire/internal/feed/aaf"
	"annuaire/internal/result"
	"annuaire/internal/store"
)

// auditedSite keeps its logs for 30 days, and its archive for 400.
type auditedSite struct {
	*site
	// root holds the directory's folder and the archive.
	root string
}

func newAuditedSite(t *testing.T) auditedSite {
	s := &site{t: t, now: time.Now().UTC().Truncate(24 * time.Hour).Add(3 * time.Hour)}
	archive := t.TempDir()
	s.Directory = directorytest.New(t, func(options *directory.Options) {
		options.Now = func() time.Time { return s.now }
		options.Audit.ChangeDays, options.Audit.AccessDays, options.Audit.ArchiveDays, options.Audit.ArchiveFolder = 30, 30, 400, archive
	})
	s.Importer = feed.NewImporter(s.Directory.Directory, feed.DefaultPolicy())
	return auditedSite{s, filepath.Dir(archive)}
}

// onDisk returns the values that some file holds, raw or in any zstd frame.
func (s auditedSite) onDisk(values ...string) (found []string) {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	s.must(err)
	defer decoder.Close()
	var all bytes.Buffer
	s.must(filepath.WalkDir(s.root, func(path string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() || filepath.Ext(path) == ".xml" {
			return err
		}
		content, err := os.ReadFile(path)
		all.Write(content)
		const magic = "\x28\xb5\x2f\xfd"
		for _, rest, isFrame := strings.Cut(string(content), magic); isFrame; _, rest, isFrame = strings.Cut(rest, magic) {
			s.must(decoder.Reset(strings.NewReader(magic + rest)))
			_, _ = all.ReadFrom(decoder) // it fails on what follows the frame
		}
		return err
	}))
	text := bytes.ToLower(all.Bytes())
	return slices.DeleteFunc(slices.Clone(values), func(value string) bool { return !bytes.Contains(text, []byte(strings.ToLower(value))) })
}

func (s auditedSite) erase(dryRun bool, people ...string) (directory.Erasure, error) {
	return s.Erase(s.t.Context(), s.Admin, s.Importer, people, dryRun)
}

func (s auditedSite) pruneAfter(days int) directory.Pruned {
	s.t.Helper()
	s.now = s.now.AddDate(0, 0, days)
	planned, err := s.PruneLogs(s.t.Context(), s.Admin, s.Importer, true)
	s.must(err)
	pruned, err := s.PruneLogs(s.t.Context(), s.Admin, s.Importer, false)
	if err != nil || planned.ChangeSets != pruned.ChangeSets || planned.JournalFiles != pruned.JournalFiles {
		s.t.Fatalf("planned %+v, did %+v, %v", planned, pruned, err)
	}
	return pruned
}

func (s auditedSite) verifies(checkpoint directory.Checkpoint) {
	s.t.Helper()
	if verified, err := s.VerifyLogs(s.t.Context(), s.Admin, checkpoint.Text); err != nil || verified.ProblemCount > 0 {
		s.t.Errorf("%+v, %v", verified, err)
	}
}

var (
	father = person(aaf.PersRelEleve, "98765432", "Zéphyrin", "Quasimodo").with("mobile", "+33 6 39 98 77 77")
	orphan = pupil("87654321", "Xanthippe", "Wurlitzer", "77$6C", "20", father.key)
)

// withTraces feeds two more people, has one of them act, and returns their values.
func (s auditedSite) withTraces() (values []string, session *directory.Actor) {
	s.complete(family(father, orphan, chloe.with("ENTElevePersRelEleve", "20$10$1$1$0$0", father.key+"$20$1$1$0$0")))
	pupilEntry, fatherEntry := s.entryOf(orphan), s.entryOf(father)
	session, err := s.AuthenticateCertificate(directory.Client{Entrance: "ldap", Address: "192.0.2.77"}, fatherEntry.DN, "", "")
	s.must(err)
	s.must(s.Replace(session, fatherEntry.DN, "ENTPersonAutresMails", "papa@perso.example"))
	s.Load("dn: cn=atelier," + directorytest.Groups + "\nobjectClass: posixGroup\ngidNumber: 7\nmemberUid: autre\nmemberUid: " + pupilEntry.First("uid") + "\n\n")
	s.must(s.SaveSearch(s.t.Context(), s.Admin, directory.SavedSearch{
		Name: "suivi", Log: directory.ChangeLog, Format: "csv", Query: directory.LogQuery{Entry: pupilEntry.First("ENTPersonLogin")},
	}))
	_, err = s.SearchAccesses(s.t.Context(), s.Admin, directory.LogQuery{Entry: pupilEntry.DN, Actor: fatherEntry.DN}, "", 1)
	s.must(err)
	values = []string{"Quasimodo", "Zéphyrin", "98 77 77", "papa@perso", "192.0.2.77", "Wurlitzer", "Xanthippe", father.key, orphan.key, pupilEntry.First("GARPersonIdentifiant")}
	for _, e := range []*entry.Entry{pupilEntry, fatherEntry} {
		values = append(values, e.First("uid"), e.First("entryUUID"))
	}
	if found := s.onDisk(values...); len(found) < len(values)-1 {
		s.t.Fatalf("only %q are on the disk", found)
	}
	return values, session
}

func TestErasureLeavesNoByteAndUndoBringsNobodyBack(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	values, session := s.withTraces()
	people := []string{"xanthippe.wurlitzer", "zephyrin.quasimodo"}
	if _, err := s.erase(false, people...); result.CodeOf(err) != result.UnwillingToPerform || !strings.Contains(err.Error(), "still holds") {
		t.Fatalf("got %v while the feed holds them", err)
	}
	// The cause of this refusal quotes her key.
	s.refuses(s.tonight("ENT1D", "Complet", []item{ecole, infant(orphan.key, "CP")}), feed.AlertKeyClash)
	s.complete(family(yann.with("givenName", "Yannick")))
	checkpoint, err := s.Checkpoint(s.Admin)
	s.must(err)

	before := s.everything()
	if planned, err := s.erase(true, people...); err != nil || len(planned.Deleted) != 2 || planned.Log.Operations == 0 || !slices.Equal(before, s.everything()) {
		t.Fatalf("the dry run gave %+v, %v", planned, err)
	}
	_, err = s.erase(false, people...)
	s.must(err)
	s.RecordSignOut(session, time.Minute)
	s.verifies(checkpoint)
	if found := s.onDisk(values...); len(found) > 0 {
		t.Errorf("%q are still on the disk", found)
	}

	_, err = s.Undo(t.Context(), false)
	s.must(err)
	s.has(s.entryOf(yann), "givenName", "Yann")
	s.has(s.entryOf(chloe), "ENTElevePersRelEleve", s.entryOf(mother).DN+"$10$1$1$0$0")
	if found := s.onDisk(values...); len(found) > 0 {
		t.Errorf("the undo brought %q back", found)
	}
	s.complete(family(father, orphan))
	s.has(s.entryOf(orphan), "ENTPersonLogin", "xanthippe.wurlitzer2")
}

func TestErasureReachesSomeoneWhomOnlyTheArchiveKnows(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	values, _ := s.withTraces()
	s.complete(family())
	s.upkeepAfter(91)
	s.complete(family(yann.with("givenName", "Yannick")))
	if pruned := s.pruneAfter(32); pruned.ChangeSets == 0 || pruned.JournalFiles == 0 || pruned.ArchivesWritten < 2 {
		t.Fatalf("%+v", pruned)
	}
	checkpoint, err := s.Checkpoint(s.Admin)
	s.must(err)
	data, err := s.ExportPersonalData(t.Context(), s.Admin, s.Importer, "zephyrin.quasimodo")
	if err != nil || len(data.Accounts) != 0 || len(data.Changes) < 4 || len(data.Acts) != 1 || len(data.Accesses) != 1 {
		t.Fatalf("%+v, %v", data, err)
	}
	// A folder in the copy's place stops the erasure between the files and the store.
	stores, err := filepath.Glob(filepath.Join(s.root, "*", store.FileName))
	s.must(err)
	obstacle := stores[0] + ".staging"
	s.must(os.MkdirAll(filepath.Join(obstacle, "held"), 0o700))
	if _, err := s.erase(false, "xanthippe.wurlitzer", "zephyrin.quasimodo"); err == nil || !strings.Contains(err.Error(), "not finished") {
		t.Fatalf("got %v with no room for the copy", err)
	}
	s.must(os.RemoveAll(obstacle))
	s.verifies(checkpoint)
	_, err = s.erase(false, "xanthippe.wurlitzer", "zephyrin.quasimodo")
	s.must(err)
	s.verifies(checkpoint)
	if found := s.onDisk(append(values, "Chloé")...); !slices.Equal(found, []string{"Chloé"}) {
		t.Errorf("%q are on the disk", found)
	}
	if pruned := s.pruneAfter(500); pruned.ArchivesRemoved == 0 {
		t.Errorf("%+v", pruned)
	}
	s.verifies(directory.Checkpoint{})
}

func TestErasingAManagerTakesTheirMergedAccountAndKeepsWhatTheyDid(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	s.complete(family())
	dnOf := func(uid string) string { return "uid=" + uid + "," + directorytest.People }
	for _, uid := range []string{"zorglub", "doublon"} {
		s.Load("dn: " + dnOf(uid) + "\nobjectClass: ENTPerson\ncn: " + uid + "\nsn: Zantafio\nENTPersonLogin: " + uid + "\n\n")
	}
	s.Load("dn: ENTApplicationId=cas," + directorytest.Applications + "\nobjectClass: ENTApplication\n\n")
	values := []string{"zorglub", "doublon", "Zantafio", s.One("(uid=zorglub)").First("entryUUID"), s.One("(uid=doublon)").First("entryUUID")}
	_, err := s.Reconcile(t.Context(), s.Admin, dnOf("zorglub"), dnOf("doublon"), nil)
	s.must(err)
	_, err = s.GiveGrant(t.Context(), s.Admin, directory.GrantRequest{
		Holder: "zorglub", WholeDirectory: true, Attributes: []string{directory.AllAttributes}, PassOn: true,
		Rights: []directory.Right{directory.RightCreate, directory.RightModify, directory.RightDelete, directory.RightAudit},
	})
	s.must(err)
	manager, err := s.AuthenticateCertificate(directory.Client{Entrance: "api", Confidential: true}, dnOf("zorglub"), "", "")
	s.must(err)
	_, err = s.GiveGrant(t.Context(), manager, directory.GrantRequest{
		Holder: s.entryOf(teacher).DN, Schools: []string{"0290009C"}, Attributes: []string{"mail"}, Rights: []directory.Right{directory.RightRead},
	})
	s.must(err)
	_, err = s.CreateToken(t.Context(), manager, "cas", directory.TokenRequest{Name: "portail"})
	s.must(err)
	s.must(s.Replace(manager, s.entryOf(chloe).DN, "description", "déléguée"))
	if _, err := s.Erase(t.Context(), manager, s.Importer, []string{"zorglub"}, false); result.CodeOf(err) != result.InsufficientAccessRights {
		t.Errorf("got %v for their own erasure", err)
	}

	if erasure, err := s.erase(false, "zorglub"); err != nil || len(erasure.Deleted) != 2 {
		t.Fatalf("%+v, %v", erasure, err)
	}
	if found := s.onDisk(values...); len(found) > 0 {
		t.Errorf("%q are still on the disk", found)
	}
	s.has(s.entryOf(chloe), "modifiersName", change.ErasedName)
	page, err := s.SearchChanges(t.Context(), s.Admin, directory.LogQuery{Entry: "chloe.le-goff"}, "", 1)
	if err != nil || page.Items[0].Actor != change.ErasedName || page.Items[0].Attributes[0].Added[0] != "déléguée" {
		t.Errorf("%+v, %v", page, err)
	}
	if tokens, err := s.Tokens(s.Admin, "cas"); err != nil || len(tokens) != 1 || tokens[0].CreatedBy != change.ErasedName {
		t.Errorf("%+v, %v", tokens, err)
	}
	_, err = s.ListGrants(s.Admin, directory.GrantQuery{Limit: 10})
	s.must(err)
}

func TestRetentionKeepsTheLastFeedForItsUndo(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	s.complete(family())
	s.complete(family(yann.with("givenName", "Yannick")))
	if first, again := s.pruneAfter(40), s.pruneAfter(0); first.ChangeSets != 2 || again != (directory.Pruned{}) {
		t.Errorf("pruned %+v, then %+v", first, again)
	}
	page, err := s.SearchChanges(t.Context(), s.Admin, directory.LogQuery{Kind: "feed"}, "", 10)
	if err != nil || len(page.Items) != 1 || !bytes.Contains(page.Items[0].Report, []byte(`"run":2`)) || page.Items[0].Started.IsZero() {
		t.Errorf("%+v, %v", page, err)
	}
	_, err = s.Undo(t.Context(), false)
	s.must(err)
	s.has(s.entryOf(yann), "givenName", "Yann")
	if pruned := s.pruneAfter(0); pruned.ChangeSets != 1 {
		t.Errorf("once it is undone, pruned %+v", pruned)
	}
	s.must(s.Inspect(s.Admin, func(v *store.View) error {
		if _, err := v.Ops(&change.Header{Sequence: 3}, 0); !errors.Is(err, store.ErrPruned) {
			t.Errorf("got %v", err)
		}
		return nil
	}))
}

func TestAnInterruptedPruningLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	s.complete(family())
	s.complete(family(yann.with("givenName", "Yannick")))
	history := func() []directory.Change {
		data, err := s.ExportPersonalData(t.Context(), s.Admin, s.Importer, s.entryOf(yann).DN)
		s.must(err)
		return data.Changes
	}
	before := history()
	s.now = s.now.AddDate(0, 0, 40)
	// A batch holds the pruning up between the archive and the store.
	s.must(s.RunBatch(t.Context(), s.Admin, "test", func(*directory.Batch) error {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		go func() {
			for archives := []string(nil); archives == nil && ctx.Err() == nil; time.Sleep(time.Millisecond) {
				archives, _ = filepath.Glob(filepath.Join(s.root, "*", "changes-*"))
			}
			interrupt()
		}()
		if _, err := s.PruneLogs(ctx, s.Admin, s.Importer, false); err == nil {
			t.Error("the pruning went through a batch")
		}
		return nil
	}))
	if pruned := s.pruneAfter(0); pruned.ChangeSets != 2 {
		t.Errorf("%+v", pruned)
	}
	if diff := cmp.Diff(before, history()); diff != "" || len(before) == 0 {
		t.Errorf("of %d changes:\n%s", len(before), diff)
	}
	s.verifies(directory.Checkpoint{})
}

func TestAPersonGetsTheirDataAndNobodyElses(t *testing.T) {
	t.Parallel()
	s := newAuditedSite(t)
	_, session := s.withTraces()
	s.Load("dn: uid=double," + directorytest.People + "\nobjectClass: ENTPerson\ncn: Double\nENTPersonLogin: double\nsn: Ancien-Compte\nuserPassword: {SHA}" + strings.Repeat("A", 27) + "=\n\n")
	s.must(s.RunBatch(t.Context(), s.Admin, "test", func(b *directory.Batch) error {
		r := b.View.Find("uid=double," + directorytest.People)
		after := r.Entry()
		after.Set("annuaireReconciledWith", session.DN)
		_, err := b.Modify(r.ID, r.Entry(), after)
		return err
	}))
	data, err := s.ExportPersonalData(t.Context(), session, s.Importer, "")
	s.must(err)
	text, err := json.Marshal(data)
	s.must(err)
	for value, isWanted := range map[string]bool{
		"Zéphyrin": true, "papa@perso": true, "192.0.2.77": true, "National_TUT": true, `"key":"98765432"`: true, "Ancien-Compte": true, `"attribute":"ENTElevePersRelEleve"`: true,
		"{SHA}": false, "Wurlitzer": false, "Le Goff": false, s.entryOf(orphan).First("uid"): false, s.entryOf(mother).First("uid"): false,
	} {
		if bytes.Contains(text, []byte(value)) != isWanted {
			t.Errorf("%s is in the export: %t", value, !isWanted)
		}
	}
	if _, err := s.ExportPersonalData(t.Context(), session, s.Importer, "xanthippe.wurlitzer"); result.CodeOf(err) != result.InsufficientAccessRights {
		t.Errorf("got %v for someone else's data", err)
	}
}
