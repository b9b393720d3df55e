package operations

import (
	"cmp"
	"crypto/rand"
	"io"
	"net/http"
	"strings"

	"annuaire/internal/feed"
	"annuaire/internal/transfer"
	"annuaire/internal/web/site"
)

const (
	maxUploadMegabytes = 16
	maxUploadBytes     = maxUploadMegabytes << 20
	fileField          = "fichier"
	entriesPath        = importPath + "/annuaire"
)

func registerImport(s *site.Site) {
	for path, handle := range map[string]func(*site.Visit) error{importPath: uploadTable, entriesPath: uploadEntries} {
		s.Handle("GET "+path, site.Administrators, handle)
		// The margin lets a file that is a little too large get its form back.
		s.Add(site.Route{Pattern: "POST " + path, Access: site.Administrators, Handle: handle, BodyBytes: 2 * maxUploadBytes})
	}
	s.Handle("GET "+importPath+"/modele", site.Administrators, downloadTemplate)
	s.HandleForm(importPath+"/apercus/{apercu}", site.Administrators, servePreview)
}

type uploadView struct {
	Form                 *site.Form
	IsTable, TakesTables bool
	Faults               []faultRow
}

var uploadPage = site.NewPage[uploadView](files, "import")

func fileInput(hint string) *site.Field {
	return &site.Field{Name: fileField, Label: "Fichier", Type: site.File, Required: true, Hint: hint + ", de " + site.Number(maxUploadMegabytes) + "\u00a0Mo au plus."}
}

var (
	tableCategories = choicesOf("élève", "Élèves", "responsable", "Responsables d’élèves", "enseignant", "Enseignants", "non-enseignant", "Personnels non enseignants",
		"académie", "Personnels de l’académie", "collectivité", "Personnels de collectivité", "extérieur", "Personnes extérieures", "établissement", "Établissements", "structure", "Autres structures")
	encodings = choicesOf("windows-1252", "Windows, Europe de l’Ouest", "windows-1250", "Windows, Europe centrale", "iso-8859-15", "Latin-9", "macintosh", "Macintosh", "cp850", "MS-DOS")
)

func uploadTable(v *site.Visit) error {
	if !takesFeeds(v) {
		return v.Redirect(entriesPath, "")
	}
	form := v.NewForm("", "Voir l’aperçu", fileInput("Un tableau enregistré au format CSV"),
		&site.Field{Name: "categorie", Label: "Catégorie", Type: site.Select, Choices: tableCategories, Hint: "Pour les lignes qui n’en indiquent pas."},
		&site.Field{Name: schoolParameter, Label: "Établissement", Hint: "Son nom ou son code UAI, pour les lignes qui n’en indiquent pas."},
		&site.Field{Name: "origine", Label: "Origine des clés", Value: feed.DefaultCSVSource, Required: true, Hint: "Une même clé, sous une même origine, désigne une même personne. Changez d’origine si ce fichier a sa propre numérotation."},
		&site.Field{Type: site.Heading, Label: "Cas particuliers"},
		&site.Field{Name: "serie", Label: "Série de fichiers", Value: feed.DefaultCSVStream, Required: true, Hint: "Donnez un nom à chaque liste tenue séparément, et gardez-le d’un import à l’autre."},
		&site.Field{Name: "complet", Label: "Ce fichier est la liste complète de sa série", Type: site.Check, Hint: "Les personnes qui n’y figurent plus quitteront l’annuaire."},
		&site.Field{Name: "mois", Label: "Les dates commencent par le mois", Type: site.Check},
		&site.Field{Name: "encodage", Label: "Encodage", Type: site.Select, Choices: encodings, Hint: "Seulement si les accents sont mal lus."})
	return serveUpload(v, uploadView{Form: form, IsTable: true}, func(u *upload) (err error) {
		u.table = &feed.CSVOptions{
			Source: form.Value("origine"), Stream: form.Value("serie"), Category: form.Value("categorie"),
			Complete: form.Value("complet") != "", MonthFirst: form.Value("mois") != "", Encoding: form.Value("encodage"),
		}
		for _, name := range []string{"origine", "serie"} {
			if feed.CheckName(form.Value(name)) != nil {
				form.Field(name).Error = "Saisissez au plus 64 lettres sans accent, chiffres ou tirets, sans espace."
			}
		}
		u.table.School, err = pickSchool(v, form)
		return err
	})
}

func uploadEntries(v *site.Visit) error {
	form := v.NewForm("", "Voir l’aperçu", fileInput("L’export d’un autre annuaire, compressé ou non"),
		&site.Field{Name: "format", Label: "Format", Type: site.Radios, Required: true, Value: "ldif", Choices: choicesOf("ldif", "LDIF", "dsml", "XML (DSML)")})
	return serveUpload(v, uploadView{Form: form}, func(u *upload) error {
		u.isDSML = form.Value("format") == "dsml"
		return nil
	})
}

// serveUpload rehearses the file of a form, whose other fields readOptions takes.
func serveUpload(v *site.Visit, view uploadView, readOptions func(*upload) error) error {
	form := view.Form
	if v.R.Method == http.MethodPost && form.Read() {
		u := &upload{id: rand.Text(), name: form.Value(fileField)}
		if err := cmp.Or(u.receive(v, form), readOptions(u)); err != nil {
			return err
		}
		if form.IsSound() {
			outcome, err := u.run(v, feed.Options{DryRun: true})
			if err := form.Refuse(err); err != nil {
				return err
			} else if view.Faults = outcome.faults; view.Faults != nil {
				form.Error = "Rien n’a été importé. Corrigez le fichier " + u.name + ", puis choisissez-le de nouveau."
			} else if form.IsSound() {
				u.preview = outcome
				lastUpload.Set(v.Session, u)
				return v.Redirect(importPath+"/apercus/"+u.id, "")
			}
		}
	}
	view.TakesTables = takesFeeds(v)
	return uploadPage.Show(v, site.Frame{Title: "Import de fichier", Lead: "Vous verrez un aperçu avant toute modification.", Status: form.Status()}, view)
}

func (u *upload) receive(v *site.Visit, form *site.Form) error {
	file, header, err := v.R.FormFile(fileField)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	if header.Size > maxUploadBytes {
		form.Field(fileField).Error = "Ce fichier dépasse " + site.Number(maxUploadMegabytes) + "\u00a0Mo\u00a0: découpez-le, ou importez-le sur le serveur."
		return nil
	}
	u.content, err = io.ReadAll(file)
	return err
}

// downloadTemplate gives a table that imports as it is.
func downloadTemplate(v *site.Visit) error {
	var rows [][]string
	for _, line := range []string{
		"Clé;Catégorie;Nom;Prénom;Date de naissance;UAI;Classe;Groupes;Responsables;Courriel;Portable",
		"R1;responsable;Exemple;Dominique;;;;;;dominique.exemple@example.org;06 39 98 00 11",
		"E1;élève;Exemple;Camille;31/12/2012;;;;R1 (mère);;",
	} {
		rows = append(rows, strings.Split(line, ";"))
	}
	v.Download("modele-import.csv", "text/csv; charset=utf-8")
	_, _ = v.W.Write(transfer.Sheet(rows)) // the browser has gone
	return nil
}
