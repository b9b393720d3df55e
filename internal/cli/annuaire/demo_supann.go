package annuaire

import (
	"context"
	"fmt"

	"annuaire/internal/directory"
	"annuaire/internal/instance"
	"annuaire/internal/university"
)

const demoLDIF = "universite.ldif"

// universityTour is the demo of the profile supann.
type universityTour struct {
	*demo
	students    int
	made        university.Summary
	application string
}

func (u *universityTour) prepare(ctx context.Context) (err error) {
	if u.layout, err = university.Layout(demoSuffix); err != nil {
		return err
	}
	fmt.Fprintf(u.out, "1. Generating an invented university in %s\n", u.path(demoLDIF))
	if u.made, err = writeUniversity(ctx, u.path(demoLDIF), university.Options{Layout: u.layout, Students: u.students, Seed: 1}); err != nil {
		return err
	}
	fmt.Fprintf(u.out, "%s\n\n2. Importing it\n", describeUniversity(u.made))
	if err := u.initFolder(); err != nil {
		return err
	}
	progress := newProgress(u.errOut)
	report, err := instance.ImportLDIF.Run(ctx, u.dir, instance.FileImport{Path: []byte(u.path(demoLDIF))}, progress.show)
	if progress.end(); err != nil {
		return err
	}
	if writeProblems(u.errOut, demoLDIF, report); report.Errors > 0 {
		return fmt.Errorf("%s: nothing was imported; errors: %d", u.path(demoLDIF), report.Errors)
	}
	writeLoadCounts(u.out, demoLDIF, report)
	return nil
}

// show makes the accounts that the suggested commands sign in with.
func (u *universityTour) show(ctx context.Context, _ string) error {
	fmt.Fprintf(u.out, "\n4. Giving passwords to a student (%s), a secretary (%s) and an application (cas)\n", u.made.Student, u.made.Secretary)
	for file, login := range map[string]string{"student": u.made.Student, "secretary": u.made.Secretary} {
		secret, err := u.newPassword(file)
		if err == nil {
			_, err = instance.SetPassword.Run(ctx, u.dir, directory.PasswordChange{Account: login, New: secret, Permanent: true}, nil)
		}
		if err != nil {
			return err
		}
	}
	secret, err := u.newPassword("cas")
	if err == nil {
		u.application, err = instance.AddApplication.Run(ctx, u.dir, instance.Application{Name: "cas", Password: secret}, nil)
	}
	return err
}

func (u *universityTour) suggestions(self, url string) string {
	admin, cas := u.searchAs(url, u.layout.AdminDN(), "admin"), u.searchAs(url, u.application, "cas")
	student, secretary := u.searchAs(url, u.made.Student, "student"), u.searchAs(url, u.made.Secretary, "secretary")
	return fmt.Sprintf(`  # Who directs what, as a student sees it
  %[3]s '(supannRoleGenerique={SUPANN}D30)' displayName supannRoleEntite telephoneNumber
  # The second year of a master in law, as an application sees it
  %[2]s '(supannEtuInscription=*[sectdisc={SISE}36]*[cursusann={SUPANN}M2]*)' displayName mail
  # Someone on the red list: enough to sign in for an application, and absent for a student
  %[2]s '(supannAliasLogin=%[5]s)'
  %[3]s '(mail=%[5]s@*)'
  # The student's groups: the application gets neither the one with readers nor the one that has ended
  %[1]s '(supannAliasLogin=%[6]s)' memberOf
  %[2]s '(supannAliasLogin=%[6]s)' memberOf
  # Those two groups, as the secretary who administers them sees them
  %[4]s '(|(entryDN=%[7]s)(entryDN=%[8]s))'
  %[9]s lint --dir %[10]s
`, admin, cas, student, secretary, u.made.RedListed, u.made.Student, u.made.Closed, u.made.Ended, self, shellQuote(u.dir))
}
