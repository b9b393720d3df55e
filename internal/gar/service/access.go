package service

import (
	"errors"
	"slices"

	"annuaire/internal/gar/folder"
	"annuaire/internal/gar/platform"
	"annuaire/internal/sftpserver"
)

// account gives a login the folders of its projects (contract 5.2.2, 5.2.3).
func (s *Service) account(user string) (*sftpserver.Account, error) {
	root := s.Pipeline.Root
	settings, err := root.Account(user)
	if errors.Is(err, platform.ErrNoAccount) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	account := &sftpserver.Account{Quotas: map[string]int64{}}
	for _, ident := range slices.Compact(slices.Sorted(slices.Values(settings.Projects))) {
		project, err := root.Project(ident)
		if err != nil {
			continue // its own loop logs why
		}
		account.Quotas[ident] = project.QuotaMiB << 20
		for _, top := range folder.All() {
			account.Folders = append(account.Folders, sftpserver.Folder{Path: string(top) + "/" + ident, Writable: top.IsWritable(), Quota: ident})
		}
	}
	account.Keys, err = settings.PublicKeys()
	return account, err
}
