package operations

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"annuaire/internal/conformity"
	"annuaire/internal/csv"
	"annuaire/internal/directory"
	"annuaire/internal/feed"
	"annuaire/internal/transfer"
	"annuaire/internal/web/site"
)

// upload is a file between its preview and its import. It waits in the session's
// memory, so that an abandoned one leaves nobody's data on the disk.
type upload struct {
	id, name string
	content  []byte
	// table is nil for LDIF and DSML.
	table   *feed.CSVOptions
	isDSML  bool
	preview outcome
}

const lastUpload site.Slot[*upload] = "operations.upload"

// outcome has faults, or else the report of a table or that of entries.
type outcome struct {
	faults []faultRow
	report *feed.Report
	moves  *moves
	load   *directory.LoadReport
}

// run hands the readers a private copy, which lasts as long as they read.
func (u *upload) run(v *site.Visit, options feed.Options) (o outcome, err error) {
	if err := v.Directory.RequireAdministrator(v.Actor); err != nil {
		return o, err
	}
	folder, err := os.MkdirTemp("", "annuaire-import-")
	if err != nil {
		return o, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	path := filepath.Join(folder, plainName(u.name))
	// The name may be a person's, so it stays out of an error that is logged.
	if failure, failed := errors.AsType[*os.PathError](os.WriteFile(path, u.content, 0o600)); failed {
		return o, failure.Err
	}
	if u.table != nil {
		return u.runTable(v, path, options)
	}
	o.load, err = transfer.Import{Path: path, IsDSML: u.isDSML, DryRun: options.DryRun}.Run(v.Context(), v.Directory, v.Actor)
	if err != nil && v.Explain(err) == nil {
		return o, site.Refuse("Rien n’a été importé. " + translate(feedCauses, strings.TrimPrefix(err.Error(), path), "Ce fichier n’a pas pu être lu ou appliqué."))
	} else if err == nil {
		o.faults = loadFaults(o.load, conformity.Error)
	}
	return o, err
}

func (u *upload) runTable(v *site.Visit, path string, options feed.Options) (o outcome, err error) {
	ctx := feed.AskedBy(v.Context(), v.Actor)
	delivery, err := v.Site.Importer.ReadCSV(ctx, path, *u.table)
	if faults, isFaulty := errors.AsType[*csv.Faults](err); isFaulty {
		return outcome{faults: csvFaults(faults.File, faults.Error())}, nil
	} else if err != nil {
		return o, err
	}
	o.moves = new(moves)
	options.Watch = o.moves.watch
	o.report = v.Site.Importer.Import(ctx, filepath.Base(path), func() (*feed.Delivery, error) { return delivery, nil }, options)
	if o.report.Outcome == feed.Failed {
		return o, site.Refuse("Rien n’a été importé. " + causeInFrench(o.report.Cause))
	}
	return o, nil
}

// plainName is safe as a file's name on any system, and cannot pass for a source's delivery.
func plainName(name string) string {
	const most = 60
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, name))
	if name = strings.Trim(string(runes[max(len(runes)-most, 0):]), "."); name == "" {
		return fileField
	}
	return name
}

type previewView struct {
	Form   *site.Form
	Report reportView
	Moves  movesView
	// Load is set for LDIF and DSML.
	Load   *directory.LoadReport
	Faults []faultRow
}

var (
	previewPage     = site.NewPage[previewView](files, "preview")
	errStalePreview = &site.Refusal{Status: http.StatusGone, Text: "Cet aperçu n’est plus valable\u00a0: le fichier a déjà été importé, ou un autre a pris sa place."}
)

func servePreview(v *site.Visit) (err error) {
	u := lastUpload.Get(v.Session)
	if u == nil || u.id != v.R.PathValue("apercu") {
		return errStalePreview
	}
	form := v.NewForm("", "Importer")
	form.Cancel = importPath
	view := previewView{Form: form, Load: u.preview.load}
	if u.table == nil {
		view.Faults = loadFaults(view.Load, conformity.Warning)
	} else if view.Report, err = wordReport(v, u.preview.report); err != nil {
		return err
	} else if view.Moves, err = u.preview.moves.word(v); err != nil {
		return err
	}
	if view.Report.Stops != nil {
		form.IsDangerous = true
		form.Add(&site.Field{Name: "forcer", Label: "J’ai lu les alertes et je confirme ces changements", Type: site.Check, Required: true})
	}
	if v.R.Method == http.MethodPost && form.Read() {
		if err := form.Refuse(u.apply(v, form.Value("forcer") != "")); err != nil || form.IsSound() {
			return err
		}
	}
	return previewPage.Show(v, site.Frame{
		Title: "Aperçu de l’import", Lead: "Voici ce que changerait le fichier " + u.name + ". Rien n’est encore appliqué.",
		Crumbs: []site.Link{{Text: "Import de fichier", Href: importPath}}, Status: form.Status(),
	}, view)
}

func (u *upload) apply(v *site.Visit, isForced bool) error {
	errChanged := site.Refuse("L’annuaire a changé depuis cet aperçu, et rien n’a été importé. Choisissez de nouveau le fichier.")
	if isForced {
		// Forcing passes every alert, so the departures must still be those that were read.
		again, err := u.run(v, feed.Options{DryRun: true})
		if err != nil {
			return err
		} else if again.faults != nil || !slices.Equal(again.report.Categories, u.preview.report.Categories) {
			return errChanged
		}
	}
	o, err := u.run(v, feed.Options{Force: isForced})
	if err != nil {
		return err
	} else if o.faults != nil || u.table != nil && !o.report.Succeeded() {
		return errChanged
	}
	lastUpload.Take(v.Session)
	if u.table != nil {
		return v.Redirect(runPath(o.report.Run), "Le fichier est importé.")
	}
	return v.Redirect(entriesPath, "Le fichier est importé\u00a0: "+site.Count(o.load.Added, "fiche créée", "fiches créées")+", "+
		site.Count(o.load.Merged+o.load.Modified+o.load.Renamed, "modifiée", "modifiées")+" et "+site.Count(o.load.Deleted, "supprimée", "supprimées")+".")
}
