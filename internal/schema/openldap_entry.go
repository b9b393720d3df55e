package schema

// CarrierClass exists only in WriteOpenLDAP's file. It allows there what
// OpenLDAPRefuses otherwise.
const (
	CarrierClass = "annuaireOperational"
	carrierOID   = "2.25.85784736193217191638381756496490366562.1.1.2.2.901"
)

// OpenLDAPRefuses reports whether a slapd that includes WriteOpenLDAP's file
// refuses an operational attribute in an entry of a structural class. Ours are
// user attributes there, and slapd's own classes cannot be made to allow them.
func OpenLDAPRefuses(structural *ObjectClass, t *AttributeType) bool {
	if !t.Operational || !structural.isInOpenLDAP() {
		return false
	}
	_, isKnown := t.definition.inOpenLDAP()
	return !isKnown
}
