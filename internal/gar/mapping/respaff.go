package mapping

import (
	"fmt"
	"slices"

	"annuaire/internal/entry"
	"annuaire/internal/filter"
)

// readRespAffGroup finds the group's members in two ways, as either may be
// closed: the gar grant reads no member, and another server may have no memberOf,
// or one that does not follow nested groups.
func (m *mapper) readRespAffGroup(directory Directory) error {
	if m.options.RespAffGroup == "" {
		return nil
	}
	unread := map[string]string{} // the name of each group, by normalDN
	err := directory.Search(ofClass("groupOfNames", "groupOfUniqueNames"), nil, func(e *entry.Entry) { unread[normalDN(e.DN)] = e.DN })
	if err != nil {
		return err
	}
	top, found := unread[normalDN(m.options.RespAffGroup)]
	if !found {
		// An empty file would withdraw the role from everyone.
		return fmt.Errorf("RespAff group %s: the directory shows no such group", m.options.RespAffGroup)
	}
	delete(unread, normalDN(top))
	m.respAffs = map[string]bool{}
	for pending := []string{top}; len(pending) > 0; pending = pending[1:] {
		group, err := directory.Lookup(pending[0], []string{"member", "uniqueMember"})
		if err != nil {
			return err
		}
		for _, dn := range slices.Concat(group.Get("member"), group.Get("uniqueMember")) {
			member := normalDN(dn)
			m.respAffs[member] = true
			if nested, ok := unread[member]; ok {
				delete(unread, member)
				pending = append(pending, nested)
			}
		}
	}
	return directory.Search(filter.All(anyStaff, filter.Eq("memberOf", top)), nil, func(e *entry.Entry) { m.respAffs[normalDN(e.DN)] = true })
}
