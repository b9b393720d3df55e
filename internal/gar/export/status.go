package export

import (
	"context"
	"errors"
	"slices"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/state"
)

// Status is what is known of one archive.
type Status struct {
	Archive archive.Name `json:"archive"`
	// Outcome is empty for an archive that the state does not know.
	Outcome state.Outcome `json:"outcome"`
	SentTo  string        `json:"sent_to"`
	// Precollecte and Collecte are the folders that hold it, or last did.
	Precollecte string `json:"precollecte"`
	Collecte    string `json:"collecte"`
	// IsOnServer is false if the server no longer has it, or was not reached.
	IsOnServer bool `json:"on_server"`
}

// Statuses is the archives of a project, oldest first.
type Statuses struct {
	Archives     []Status `json:"archives"`
	IsServerRead bool     `json:"server_read"`
	// Forbidden are the remote folders that the account may not list.
	Forbidden []folder.Name `json:"forbidden,omitempty"`
}

// ReadStatuses joins the histories of some series with what the server holds. The
// folder may be "" and the server nil. If one source fails, it returns what the
// other says along with the error. It takes no lock and writes nothing.
func ReadStatuses(ctx context.Context, series []archive.Name, stateDir string, server *delivery.Server) (Statuses, error) {
	statuses, survey := Statuses{Archives: []Status{}}, &delivery.Survey{}
	var failure error
	if server != nil {
		if found, err := server.Survey(ctx); err != nil {
			failure = err
		} else {
			survey, statuses.IsServerRead, statuses.Forbidden = found, true, found.Forbidden
		}
	}
	for _, one := range series {
		var history state.History
		if stateDir != "" {
			var err error
			if history, err = state.ReadHistory(stateDir, one); err != nil && (failure == nil || failure.Error() != err.Error()) {
				failure = errors.Join(failure, err)
			}
		}
		for _, found := range survey.Archives {
			isIt := func(d state.Delivery) bool { return d.Archive.AsComplete() == found.Name.AsComplete() }
			if found.Name.SameSeries(one) && !slices.ContainsFunc(history, isIt) {
				history = append(history, state.Delivery{Archive: found.Name})
			}
		}
		updatePlaces(history, survey)
		for _, d := range history {
			_, isOnServer := survey.Find(d.Archive)
			statuses.Archives = append(statuses.Archives, Status{d.Archive, d.Outcome, d.Destination, d.Precollecte, d.Collecte, isOnServer})
		}
	}
	slices.SortStableFunc(statuses.Archives, func(a, b Status) int { return a.Archive.Time().Compare(b.Archive.Time()) })
	return statuses, failure
}
