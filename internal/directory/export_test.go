package directory

import "annuaire/internal/store"

// Strangers returns the DNs that narrow spares an actor's large searches.
func (d *Directory) Strangers(actor *Actor) (names []string, err error) {
	current := d.edition()
	err = current.store.View(func(v *store.View) error {
		w, err := current.viewerOf(v, actor)
		if err == nil {
			names = namesOf(v, w.strangers(v))
		}
		return err
	})
	return names, err
}

// ManyCandidates is the size from which searches are narrowed.
const ManyCandidates = manyCandidates

// OccupyHashing takes every hashing slot until release is called.
func (d *Directory) OccupyHashing() (release func()) {
	for range cap(d.verifier.slots) {
		d.verifier.slots <- struct{}{}
	}
	return func() {
		for range cap(d.verifier.slots) {
			<-d.verifier.slots
		}
	}
}

// SetMaxSmallChanges lowers the size from which a write becomes a batch, until restore is called.
func SetMaxSmallChanges(n int) (restore func()) {
	former := maxSmallChanges
	maxSmallChanges = n
	return func() { maxSmallChanges = former }
}
