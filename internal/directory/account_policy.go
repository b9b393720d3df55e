package directory

import (
	"fmt"
	"strings"
)

// AccountPolicy says how accounts start and end. It is the table [accounts].
type AccountPolicy struct {
	// ActivationDays is how long an activation code lasts.
	ActivationDays int `toml:"activation_days"`
	// TermsFile holds the terms of use that a first sign-in shows, if any.
	TermsFile string `toml:"terms_file"`
	// NoticeDays is how long before its end the holder of an account is told. With 0,
	// they are told only once it has ended.
	NoticeDays int `toml:"notice_days"`
	// ReservedAliases are for the administrator to give (SDET SRV-18).
	ReservedAliases []string `toml:"reserved_aliases"`
}

// DefaultAccountPolicy is safe for production.
func DefaultAccountPolicy() AccountPolicy {
	return AccountPolicy{ActivationDays: 60, NoticeDays: 14, ReservedAliases: strings.Fields(`
		abuse academie admin administrateur administration administrator annuaire assistance
		cpe directeur direction directrice ent gar infirmerie intendance ministere no-reply
		postmaster principal principale proviseur proviseure rectorat root secretariat support
		vie-scolaire webmaster`)}
}

const maxPolicyDays = 366

// Check lists the mistakes, each starting with its key.
func (p AccountPolicy) Check() (mistakes []error) {
	if p.ActivationDays < 1 || p.ActivationDays > maxPolicyDays {
		mistakes = append(mistakes, fmt.Errorf("activation_days: must be from 1 to %d", maxPolicyDays))
	}
	if p.NoticeDays < 0 || p.NoticeDays > maxPolicyDays {
		mistakes = append(mistakes, fmt.Errorf("notice_days: must be from 0 to %d", maxPolicyDays))
	}
	for _, alias := range p.ReservedAliases {
		if bareLetters(alias) == "" {
			mistakes = append(mistakes, fmt.Errorf("reserved_aliases: %q has no letter", alias))
		}
	}
	return mistakes
}
