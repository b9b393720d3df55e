package account

import "annuaire/internal/web/site"

// gate asks for the code first, so that a password alone, even a reset one, changes nothing.
func gate(v *site.Visit) (string, error) {
	switch factor, err := v.Directory.OwnSecondFactor(v.Actor); {
	case err != nil:
		return "", err
	case factor.IsOwed:
		return codePath, nil
	case v.Abilities.MustChangePassword:
		return passwordPath, nil
	case factor.Enrolled.IsZero() && v.Site.RequireSecondFactor && v.Abilities.Manages:
		return factorPath, nil
	}
	return "", nil
}

// inTurn guards a page that belongs to the gate at a path. isHeld tells the page
// that the session can go nowhere else.
func inTurn(path string, handle func(v *site.Visit, isHeld bool) error) func(*site.Visit) error {
	return func(v *site.Visit) error {
		held, err := v.HeldAt()
		if err != nil {
			return err
		} else if held != "" && held != path {
			return v.Redirect(held, "")
		}
		return handle(v, held != "")
	}
}
