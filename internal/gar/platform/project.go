package platform

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"unicode/utf8"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/mail"
)

// MigrationProject is the technical académie that receives mapping files (contract 8.2.3).
const MigrationProject = "MENGEN"

// DefaultQuotaMiB is a new project's quota.
const DefaultQuotaMiB = 20 << 10

const (
	maxQuotaMiB = 1 << 30
	// maxNameLength is that of nomProjetENT (contract 8.5.4).
	maxNameLength = 255
)

// Project is an académie or an ENT that deposits archives.
type Project struct {
	Ident    string   `toml:"-" json:"ident"`
	Name     string   `toml:"name" json:"name" comment:"Shown in reports."`
	Contacts []string `toml:"contacts" json:"contacts" comment:"They receive the project's notifications."`
	QuotaMiB int64    `toml:"quota-mib" json:"quota_mib" comment:"Uploads are refused once the writable folders hold this much."`
}

// CheckIdent judges a project's code.
func CheckIdent(ident string) error {
	_, err := archive.NewName(ident, "20000101_000000", archive.FirstDegree)
	return err
}

// Check judges the settings.
func (p Project) Check() error {
	mistakes := []error{CheckIdent(p.Ident)}
	if utf8.RuneCountInString(p.Name) > maxNameLength || !utf8.ValidString(p.Name) {
		mistakes = append(mistakes, fmt.Errorf("name: want up to %d characters of UTF-8", maxNameLength))
	}
	if p.QuotaMiB <= 0 || p.QuotaMiB > maxQuotaMiB {
		mistakes = append(mistakes, fmt.Errorf("quota-mib: want a number from 1 to %d", maxQuotaMiB))
	}
	for _, address := range p.Contacts {
		if err := mail.CheckAddress(address); err != nil {
			mistakes = append(mistakes, fmt.Errorf("contacts: %w", err))
		}
	}
	return errors.Join(mistakes...)
}

// Idents lists the projects' codes, in order.
func (r Root) Idents() ([]string, error) { return r.listSettings("projects") }

// ErrNoProject is wrapped by Project.
var ErrNoProject = errors.New("no such project")

// Project reads a project's settings. With ErrNoProject, they are the defaults.
func (r Root) Project(ident string) (Project, error) {
	project := Project{Ident: ident, QuotaMiB: DefaultQuotaMiB}
	if err := CheckIdent(ident); err != nil {
		return project, err
	}
	err := readSettings(r.settingsFile("projects", ident), &project)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s: %w in %s", ident, ErrNoProject, r)
	}
	return project, err
}

// SaveProject makes the root and the project's folders where they are missing.
func (r Root) SaveProject(project Project) error {
	if err := project.Check(); err != nil {
		return err
	}
	for _, top := range folder.All() {
		if err := os.MkdirAll(r.Folder(top, project.Ident), 0o750); err != nil {
			return err
		}
	}
	for _, private := range []string{r.service("projects"), r.service("accounts"), r.service("locks"), r.Uploads(), r.Outbox(project.Ident), r.MailFolder(project.Ident)} {
		if err := os.MkdirAll(private, 0o700); err != nil {
			return err
		}
	}
	return writeSettings(r.settingsFile("projects", project.Ident), project)
}
