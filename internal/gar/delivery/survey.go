package delivery

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/folder"
	"annuaire/internal/sftpclient"
)

// Both are in the order of an archive's travels, so that one that moves during
// a survey is met further on, and so that the worst end comes last and wins.
var (
	precollecteFolders = []folder.Name{folder.EntrantPC, folder.EncoursPC, folder.SuccesPC, folder.ErreurPC}
	collecteFolders    = []folder.Name{folder.Entrant, folder.ATraiter, folder.Ignore, folder.Succes, folder.SuccesPartiel, folder.Erreur}
)

// Place is the folder that holds an archive in each stage, or "".
type Place struct {
	Precollecte, Collecte folder.Name
}

// Rejected reports that the archive's first stage turned it down, so that it
// changed nothing.
func (p Place) Rejected() bool {
	return p == Place{Precollecte: folder.ErreurPC} || p == Place{Collecte: folder.Erreur}
}

// Found is an archive on the server.
type Found struct {
	Name archive.Name
	Place
}

// Survey is what the server holds for a project.
type Survey struct {
	// Archives are of both degrees, oldest first. One that waits in an inbox
	// without its checksum file is not there yet.
	Archives []Found
	// Forbidden are the folders that the account may not list.
	Forbidden []folder.Name
}

// Find returns the place of an archive.
func (s *Survey) Find(name archive.Name) (place Place, found bool) {
	if at := s.indexOf(name); at >= 0 {
		return s.Archives[at].Place, true
	}
	return Place{}, false
}

// indexOf ignores the kind: a delta goes on to the collection as a complete
// archive with its timestamp (contract 7.3.2).
func (s *Survey) indexOf(name archive.Name) int {
	return slices.IndexFunc(s.Archives, func(found Found) bool { return found.Name.AsComplete() == name.AsComplete() })
}

// Survey lists the project's folders. Only the inbox has to exist.
func (s *Server) Survey(ctx context.Context) (survey *Survey, err error) {
	err = s.withRetries(ctx, func(client *sftpclient.Client) (err error) {
		survey, err = s.survey(client)
		return err
	})
	return survey, err
}

func (s *Server) survey(client *sftpclient.Client) (*Survey, error) {
	survey := &Survey{}
	for _, top := range slices.Concat(precollecteFolders, collecteFolders) {
		files, err := s.list(client, top)
		switch {
		case errors.Is(err, fs.ErrPermission) && top != s.Inbox:
			survey.Forbidden = append(survey.Forbidden, top)
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return nil, err
		}
		for _, listed := range archive.Among(files) {
			if listed.Name.Ident() == s.Ident && (listed.HasChecksum || top != folder.EntrantPC && top != folder.Entrant) {
				survey.add(listed.Name, top)
			}
		}
	}
	slices.SortStableFunc(survey.Archives, func(a, b Found) int { return a.Name.Time().Compare(b.Name.Time()) })
	return survey, nil
}

func (s *Survey) add(name archive.Name, top folder.Name) {
	at := s.indexOf(name)
	if at < 0 {
		at, s.Archives = len(s.Archives), append(s.Archives, Found{Name: name})
	}
	if slices.Contains(precollecteFolders, top) {
		s.Archives[at].Precollecte = top
	} else {
		s.Archives[at].Collecte = top
	}
}
