package ldapsource

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

const (
	// pageSize is within the default limits of common servers.
	pageSize = 500
	maxReads = 4
)

// Search visits every entry under the base that a filter matches.
func (s *Source) Search(matching filter.Filter, attributes []string, visit func(*entry.Entry)) error {
	// The next page is fetched and decoded while this one is visited.
	pages := make(chan []*ldap.Entry)
	var err error
	go func() {
		defer close(pages)
		err = s.list(matching, attributes, pages)
	}()
	for page := range pages {
		for _, found := range page {
			visit(plain(found))
		}
	}
	if err != nil {
		return fmt.Errorf("listing %s under %s: %w", matching, s.base, err)
	}
	return nil
}

// list does without SearchWithPaging, which holds every page in memory (RFC 2696).
func (s *Source) list(matching filter.Filter, attributes []string, pages chan<- []*ldap.Entry) error {
	paging := ldap.NewControlPaging(pageSize)
	request := ldap.NewSearchRequest(s.base, ldap.ScopeWholeSubtree, ldap.NeverDerefAliases, 0, 0, false,
		matching.String(), selection(attributes), []ldap.Control{paging})
	for {
		page, err := s.search(request)
		if err != nil {
			return err
		}
		pages <- page.Entries
		next, ok := ldap.FindControl(page.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
		if !ok && len(paging.Cookie) > 0 {
			return errors.New("the server stopped paging midway")
		}
		if !ok || len(next.Cookie) == 0 {
			return nil
		}
		paging.SetCookie(next.Cookie)
	}
}

// Lookup reads one entry, which must exist.
func (s *Source) Lookup(dn string, attributes []string) (*entry.Entry, error) {
	result, err := s.search(ldap.NewSearchRequest(dn, ldap.ScopeBaseObject, ldap.NeverDerefAliases, 0, 0, false,
		"(objectClass=*)", selection(attributes), nil))
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", dn, err)
	}
	if len(result.Entries) == 0 {
		return nil, fmt.Errorf("reading %s: the account may not see it", dn)
	}
	return plain(result.Entries[0]), nil
}

// selection asks for no attribute when given none: an empty list would mean all
// (RFC 4511 4.5.1.8).
func selection(attributes []string) []string {
	if len(attributes) == 0 {
		return []string{"1.1"}
	}
	return attributes
}

func (s *Source) search(request *ldap.SearchRequest) (result *ldap.SearchResult, err error) {
	err = s.request(func() (err error) {
		result, err = s.client.Search(request)
		return err
	})
	if err == nil && len(result.Referrals) > 0 {
		// Such a search still ends in success (RFC 4511 4.5.3).
		return nil, fmt.Errorf("part of the tree is on another server, %s, and referrals are not followed", result.Referrals[0])
	}
	return result, err
}

func plain(found *ldap.Entry) *entry.Entry {
	e := &entry.Entry{DN: found.DN, Attributes: make([]entry.Attribute, len(found.Attributes))}
	for i, attribute := range found.Attributes {
		e.Attributes[i] = entry.Attribute{Name: attribute.Name, Values: attribute.Values}
	}
	return e
}

func (s *Source) rootDSE(attribute string) ([]string, error) {
	result, err := s.search(ldap.NewSearchRequest("", ldap.ScopeBaseObject, ldap.NeverDerefAliases, 0, 0, false,
		"(objectClass=*)", []string{attribute}, nil))
	if err != nil {
		return nil, fmt.Errorf("reading the root DSE: %w", err)
	}
	if len(result.Entries) == 0 {
		return nil, nil
	}
	return result.Entries[0].GetEqualFoldAttributeValues(attribute), nil
}

// Consistently calls read, and again if a feed or a restore landed meanwhile.
// A server that shows no generation is read once.
func (s *Source) Consistently(read func() error) error {
	before, err := s.rootDSE("annuaireGeneration")
	if err != nil {
		return err
	}
	for range maxReads {
		// A feed may also be why read failed, by ending its paged search.
		readErr := read()
		after, err := s.rootDSE("annuaireGeneration")
		switch {
		case err != nil && readErr == nil:
			return err
		case err != nil || slices.Equal(before, after):
			return readErr
		}
		before = after
	}
	return fmt.Errorf("the directory changed during each of %d reads; export again once its feeds are over", maxReads)
}
