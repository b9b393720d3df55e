package schema

import (
	"fmt"
	"slices"
	"strings"
)

// OpenLDAPTarget is what a slapd has besides core, cosine, inetorgperson and nis.
// It refuses a definition that it has already.
type OpenLDAPTarget struct {
	// MemberOf and PasswordPolicy are the modules memberof and ppolicy.
	MemberOf, PasswordPolicy bool
	// RFC2307bis stands in place of nis.
	RFC2307bis bool
	// AttributeOptions is a directive of that name.
	AttributeOptions bool
}

// NewOpenLDAPTarget takes the names that slapd's configuration uses.
func NewOpenLDAPTarget(names []string) (target OpenLDAPTarget, err error) {
	parts := map[string]*bool{
		"memberof": &target.MemberOf, "ppolicy": &target.PasswordPolicy,
		"rfc2307bis": &target.RFC2307bis, optionsDirective: &target.AttributeOptions,
	}
	for _, name := range names {
		part := parts[strings.ToLower(name)]
		if part == nil {
			return target, fmt.Errorf("%.40q is none of memberof, ppolicy, rfc2307bis and attributeoptions", name)
		}
		*part = true
	}
	return target, nil
}

// has goes by arcs, since a site that moved in added the same definitions.
func (t OpenLDAPTarget) has(d definition) bool {
	under := func(arcs ...string) bool {
		return slices.ContainsFunc(arcs, func(arc string) bool { return strings.HasPrefix(d.oid, arc) })
	}
	_, isStandard := d.inOpenLDAP()
	return isStandard || t.MemberOf && d.name() == "memberOf" ||
		t.PasswordPolicy && under("1.3.6.1.4.1.42.2.27.8.", "1.3.6.1.4.1.4754.") ||
		t.RFC2307bis && under("1.3.6.1.1.1.")
}

// carriers returns the classes of openldap_entry.go, given the operational
// attributes that are user attributes in the target.
func (s *Schema) carriers(target OpenLDAPTarget, demoted []string) []definition {
	class := func(name, description string) definition {
		return definition{grammar: classGrammar, fields: map[string][]string{"NAME": {name}, "DESC": {description}}}
	}
	auxiliary := func(d definition) definition {
		d.fields["AUXILIARY"] = nil
		return d.with("SUP", "top")
	}
	operational := auxiliary(class(operationalCarrier, "Allows what is operational in annuaire")).with("MAY", demoted...)
	operational.oid = operationalCarrierOID
	carriers := []definition{operational}
	for _, c := range s.classes {
		if !c.takesPosixGroup() || IsCarrier(c.Name) {
			continue
		}
		joint := class(posixCarrierPrefix+c.Name, "A group that is also a posixGroup")
		if joint.oid = joint.substituteOID(); target.RFC2307bis {
			joint = auxiliary(joint) // needless there, but the same LDIF then loads
		} else {
			joint.fields["STRUCTURAL"], joint.fields["SUP"] = nil, []string{c.Name, posixGroup}
		}
		carriers = append(carriers, joint)
	}
	// One that an added class cites was added with it.
	return slices.DeleteFunc(carriers, func(d definition) bool { return s.Class(d.name()) != nil })
}
