package export

import (
	"context"
	"errors"
	"fmt"
	"os"

	"annuaire/internal/gar/archive"
	"annuaire/internal/gar/delivery"
	"annuaire/internal/gar/state"
)

func (r *run) delivery() state.Delivery {
	d := state.Delivery{Archive: r.Name, Flavour: string(r.Flavour), Size: r.report.Counts.size()}
	if r.Push != nil {
		d.Destination = r.Push.Destination()
	}
	return d
}

// deliver publishes and sends the archive, between two writes of the state.
func (r *run) deliver(ctx context.Context, writer *archive.Writer) error {
	if r.state == nil {
		return r.publishAndSend(ctx, writer)
	}
	if err := r.state.Begin(r.delivery()); err != nil {
		return err
	}
	switch err := r.publishAndSend(ctx, writer); {
	case errors.Is(err, delivery.ErrInDoubt):
		return fmt.Errorf("%w; the next archive has to be complete", err)
	case err != nil:
		return errors.Join(err, r.state.Fail())
	}
	if err := r.state.Commit(); err != nil {
		return fmt.Errorf("%s was delivered, but the state was not saved, so the next archive has to be complete: %w", r.Name.Archive(), err)
	}
	return nil
}

func (r *run) publishAndSend(ctx context.Context, writer *archive.Writer) (err error) {
	if r.report.Published, err = writer.Publish(); err != nil || r.Push == nil {
		return err
	}
	parcel := delivery.Parcel{Dir: r.Out, Name: r.Name}
	if r.state != nil {
		for _, earlier := range r.state.History.SinceComplete() {
			parcel.Delivered = append(parcel.Delivered, earlier.Archive)
		}
	}
	switch err := r.Push.Send(ctx, parcel); {
	case errors.Is(err, delivery.ErrInDoubt):
		return fmt.Errorf("%s: %w", r.Name.Archive(), err)
	case err != nil:
		// Sent later by hand, it would change the GAR behind the state's back.
		return errors.Join(fmt.Errorf("nothing was delivered, and the archive is not kept: %w", err), archive.Remove(r.Out, r.Name))
	}
	r.report.SentTo = r.Push.Destination()
	return nil
}

// tidy removes personal data that is of no more use. The export is done by then,
// so a failure is only noted.
func (r *run) tidy() {
	_ = os.Remove(r.findingsPath())
	if r.Keep == nil {
		return
	}
	var err error
	if r.report.Removed, err = archive.Prune(r.Out, r.Name, *r.Keep); err != nil {
		r.note("old archives remain: %v", err)
	}
}
