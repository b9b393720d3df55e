package schema

import (
	"slices"
	"strings"
)

// Carriers are classes that exist only in WriteOpenLDAP's file. They make slapd
// accept entries that are sound here, and an import drops them.
const (
	operationalCarrier    = "annuaireOperational"
	operationalCarrierOID = "2.25.85784736193217191638381756496490366562.1.1.2.2.901"
	// posixCarrierPrefix and a group's class name the subclass of both it and
	// posixGroup, which gives the entry one structural chain (RFC 4512 2.4.2).
	posixCarrierPrefix = "annuairePosix-"
	posixGroup         = "posixGroup"
)

// IsCarrier reports whether a class is one that only WriteOpenLDAP defines.
func IsCarrier(name string) bool {
	return strings.EqualFold(name, operationalCarrier) ||
		len(name) > len(posixCarrierPrefix) && strings.EqualFold(name[:len(posixCarrierPrefix)], posixCarrierPrefix)
}

// OperationalCarrier returns the class that slapd needs to allow an attribute in an
// entry of a structural class, or "". Our operational attributes are user
// attributes there, and slapd's own classes cannot be made to allow them.
func OperationalCarrier(structural *ObjectClass, t *AttributeType) string {
	if !t.Operational || !structural.isInOpenLDAP() {
		return ""
	}
	if _, isKnown := t.definition.inOpenLDAP(); isKnown {
		return ""
	}
	return operationalCarrier
}

// PosixCarrier returns the class that slapd needs on an entry of a structural class
// and some others, if one of those is posixGroup; or "".
func PosixCarrier(structural *ObjectClass, classes []string) string {
	if slices.Contains(classes, posixGroup) && structural.takesPosixGroup() {
		return posixCarrierPrefix + structural.Name
	}
	return ""
}

// takesPosixGroup holds of the structural classes beside which posixGroup is
// auxiliary, as rfc2307bis has it: groups of DNs, and a site's own roots, such as
// groupOfMembers or namedObject. People and structures do not become groups.
func (c *ObjectClass) takesPosixGroup() bool {
	named := func(names ...string) bool {
		return slices.ContainsFunc(c.lineage, func(above *ObjectClass) bool { return slices.Contains(names, above.Name) })
	}
	isStandard := func(above *ObjectClass) bool {
		return above.Kind == Structural && (!above.IsAdded() || above.isInOpenLDAP())
	}
	return c.Kind == Structural && !named(posixGroup) && (named("groupOfNames", "groupOfUniqueNames") || !slices.ContainsFunc(c.lineage, isStandard))
}
