package directory

// SignIn is one attempt to sign in, by any entrance (SDET SRV-30).
type SignIn struct {
	Client
	// Method is "password", "certificate", "token" or "activation code".
	Method string
	// Account is the DN that the name led to, or "".
	Account string
	// Failure is the cause, and empty for a success.
	Failure string
}

func (d *lasting) recordSignIn(SignIn) {}
