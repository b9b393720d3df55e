package pipeline

import (
	"errors"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/ledger"
	"annuaire/internal/gar/outbox"
	"annuaire/internal/gar/platform"
)

// Status is where a project stands.
type Status struct {
	Project string         `json:"project"`
	Series  []SeriesStatus `json:"series"`
	// UnderWay is being done, or waits to be taken up again.
	UnderWay *ledger.Treatment `json:"under_way,omitempty"`
	// Waiting are the files in ENTRANT_PC.
	Waiting     []string `json:"waiting"`
	MailWaiting int      `json:"mail_waiting"`
}

// SeriesStatus is where one degree of a project stands.
type SeriesStatus struct {
	Degree    archive.Degree    `json:"degree"`
	Reference archive.Name      `json:"reference,omitzero"`
	BlockedBy *ledger.Treatment `json:"blocked_by,omitempty"`
}

// Status takes no lock, so it answers during a treatment.
func (p *Pipeline) Status(ident string) (Status, error) {
	status := Status{Project: ident, Waiting: []string{}}
	for _, degree := range degrees {
		series, err := p.Ledger.Series(ident, degree)
		line := SeriesStatus{Degree: degree, Reference: series.Reference}
		if series.BlockedBy != 0 {
			line.BlockedBy = new(ledger.Treatment)
			*line.BlockedBy, err = p.Ledger.Treatment(series.BlockedBy)
		}
		if err != nil {
			return status, err
		}
		status.Series = append(status.Series, line)
	}
	work, err := p.Ledger.UnderWay(ident)
	if work != nil {
		status.UnderWay = &work.Treatment
	}
	files, listErr := (&turn{Pipeline: p, project: platform.Project{Ident: ident}}).listFiles(folder.EntrantPC)
	for _, file := range files {
		status.Waiting = append(status.Waiting, file.Name())
	}
	letters, mailErr := outbox.Waiting(p.Root, ident)
	status.MailWaiting = len(letters)
	return status, errors.Join(err, listErr, mailErr)
}
