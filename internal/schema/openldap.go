package schema

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// openLDAPModules are the files whose definitions OpenLDAP already has.
var openLDAPModules = []string{"system", "core", "cosine", "inetorgperson", "nis"}

// onlyInOpenLDAP gives the OID, by lower-case name, of what slapd 2.5 has with
// those files and we lack. An operator may add these, and slapd refuses them twice.
var onlyInOpenLDAP = map[*grammar]map[string]string{
	attributeGrammar: oidsByName(`
		2.5.4. 2=knowledgeInformation 29=presentationAddress 30=supportedApplicationContext 37=cACertificate
		38=authorityRevocationList 39=certificateRevocationList 40=crossCertificatePair 48=protocolInformation
		52=supportedAlgorithms 53=deltaRevocationList 54=dmdName 65=pseudonym
		1.2.840.113549.1.9. 1=email 1=emailAddress 1=pkcs9email
		0.9.2342.19200300.100.1. 2=textEncodedORAddress 22=otherMailbox 26=aRecord 27=mDRecord 28=mXRecord 29=nSRecord
		30=sOARecord 31=cNAMERecord 46=janetMailbox 47=mailPreferenceOption 49=dSAQuality 50=singleLevelQuality
		51=subtreeMinimumQuality 52=subtreeMaximumQuality 53=personalSignature 54=dITRedirect
		2.5.18. 5=administrativeRole 2.16.840.1.113730.3.1. 34=ref 1.3.6.1.4.1.42.2.27.8.1. 29=pwdLastSuccess
		1.3.6.1.4.1.1466.101.119. 3=entryTtl 4=dynamicSubtrees
		1.3.6.1.4.1.4203. 1.3.1=entry 1.3.2=children 666.1.5=OpenLDAPaci 666.1.7=entryCSN 666.1.8=authzTo
		666.1.9=authzFrom 666.1.25=contextCSN 666.1.55.12=readOnly 666.1.60=pKCS8PrivateKey`),
	classGrammar: oidsByName(`
		2.5.6. 12=applicationEntity 13=dSA 15=strongAuthenticationUser 16=certificationAuthority
		16.2=certificationAuthority-V2 18=userSecurityInformation 19=cRLDistributionPoint 20=dmd 21=pkiUser 22=pkiCA 23=deltaCRL
		0.9.2342.19200300.100.4. 4=pilotPerson 4=newPilotPerson 15=dNSDomain 20=pilotOrganization 21=pilotDSA 22=qualityLabelledData
		2.16.840.1.113730.3.2. 6=referral 1.3.6.1.4.1.1466.101.119. 2=dynamicObject 1.3.6.1.4.1.4203.666.3. 4=glue 16.1=monitor`),
}

// oidsByName reads arcs, each followed by its "number=name" pairs.
func oidsByName(table string) map[string]string {
	oids, arc := map[string]string{}, ""
	for word := range strings.FieldsSeq(table) {
		if number, name, isPair := strings.Cut(word, "="); isPair {
			oids[strings.ToLower(name)] = arc + number
		} else {
			arc = word
		}
	}
	return oids
}

// inOpenLDAP returns the OID under which slapd knows one of the names.
func (d definition) inOpenLDAP() (oid string, found bool) {
	if slices.Contains(openLDAPModules, d.module) {
		return d.oid, true
	}
	for _, name := range d.fields["NAME"] {
		if oid, found = onlyInOpenLDAP[d.grammar][strings.ToLower(name)]; found {
			break
		}
	}
	return oid, found
}

func (c *ObjectClass) isInOpenLDAP() bool {
	_, found := c.definition.inOpenLDAP()
	return found
}

const openLDAPHeader = `# The schema of annuaire, for slapd.conf. Include it after core, cosine,
# inetorgperson and nis.
#
# slapd takes no operational attribute from a schema file, so those of annuaire
# are user attributes here, and the structural classes below allow them, as does
# the auxiliary class annuaireOperational. The classes annuairePosix-* let a group
# be a posixGroup too.
#
# If slapd refuses a duplicate, or has rfc2307bis, see annuaire schema export --with.
`

// optionsDeclaration repeats lang-, which the first such directive takes away (slapd.conf(5)).
const optionsDeclaration = "\n" + optionsDirective + " " + privatePrefix + " " + languagePrefix + "\n"

// longLine finds where to fold: slapd 2.5 misreads a line of a few thousand bytes.
var longLine = regexp.MustCompile(`(.{110}\S*) `)

// WriteOpenLDAP writes, in the form that slapd.conf includes, every definition
// that OpenLDAP lacks once core, cosine, inetorgperson and nis are loaded. It
// declares no option, since slapd would then take x- tags on every attribute.
func (s *Schema) WriteOpenLDAP(w io.Writer) error {
	return s.WriteOpenLDAPFor(w, OpenLDAPTarget{AttributeOptions: true})
}

// WriteOpenLDAPFor writes all that a given slapd lacks to hold our entries.
func (s *Schema) WriteOpenLDAPFor(w io.Writer, target OpenLDAPTarget) error {
	var out strings.Builder
	out.WriteString(openLDAPHeader)
	for _, warning := range s.OpenLDAPWarnings() {
		fmt.Fprintf(&out, "#\n# Warning: %s.\n", longLine.ReplaceAllString(warning, "$1\n# "))
	}
	if !target.AttributeOptions {
		out.WriteString(optionsDeclaration)
	}
	write := func(directive string, d definition) {
		text := longLine.ReplaceAllString(strings.Join(d.clauses(), "\n\t"), "$1\n\t\t")
		if strings.Count(text, `"`)%2 == 1 { // slapd.conf pairs them, even within a description
			text = strings.ReplaceAll(text, `"`, `\27`)
		}
		fmt.Fprintf(&out, "\n%s ( %s )\n", directive, text)
	}
	var demoted []string
	for _, t := range s.attributes {
		d := t.definition
		if target.has(d) {
			continue
		}
		if t.Operational {
			d = d.with("USAGE").with("NO-USER-MODIFICATION")
			demoted = append(demoted, t.Name)
		}
		write("attributetype", d)
	}
	for _, c := range s.classes {
		if target.has(c.definition) {
			continue
		}
		allowed := c.definition.fields["MAY"]
		if slices.ContainsFunc(c.Superiors, (*ObjectClass).isInOpenLDAP) {
			for _, ancestor := range c.lineage {
				if ancestor.isInOpenLDAP() {
					allowed = union(allowed, ancestor.definition.widened)
				}
			}
			if c.Kind == Structural {
				allowed = union(allowed, demoted)
			}
		}
		write("objectclass", c.definition.with("MAY", allowed...))
	}
	for _, d := range s.carriers(target, demoted) {
		write("objectclass", d)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// OpenLDAPWarnings says what WriteOpenLDAP cannot carry, since slapd lets no
// file redefine what it has.
func (s *Schema) OpenLDAPWarnings() (warnings []string) {
	note := func(d definition) {
		switch oid, found := d.inOpenLDAP(); {
		case found && oid != d.oid:
			warnings = append(warnings, fmt.Sprintf("%s is left out: slapd has another %s of that name, which will apply", d.name(), d.grammar.noun))
		case found && len(d.widened) > 0:
			warnings = append(warnings, fmt.Sprintf(
				"slapd cannot redefine %s, which was widened: its exported subclasses allow %s, but for other entries add that to the class in slapd's own schema file",
				d.name(), strings.Join(d.widened, ", ")))
		}
	}
	for _, t := range s.attributes {
		note(t.definition)
	}
	for _, c := range s.classes {
		note(c.definition)
	}
	return warnings
}
