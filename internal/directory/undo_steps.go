package directory

import (
	"context"

	"annuaire/internal/change"
	"annuaire/internal/store"
)

// writeInSteps is write for several ordinary writes that make one change set.
// Each is decided on what those before it have left, with the actor's rights then.
func (d *edition) writeInSteps(ctx context.Context, actor *Actor, action string, plan func(*store.View) ([]undoStep, error), then func(*store.View) error) error {
	ctx, cancel := context.WithTimeout(ctx, d.options.FeedWait)
	defer cancel()
	var steps []undoStep
	var ops []change.Op
	// next decides steps until one has something to write.
	next := func(v *store.View) (err error) {
		for ops = nil; len(ops) == 0 && len(steps) > 0 && err == nil; steps = steps[1:] {
			t := &transaction{d: d, v: v}
			if t.viewer, err = d.viewerOf(v, actor); err == nil {
				err = steps[0](t)
			}
			ops = t.ops
		}
		return err
	}
	return writeRefusal(d.store.Update(ctx, store.Write{
		Origin: actor.origin(action), Then: then,
		Decide: func(v *store.View) (_ []change.Op, err error) {
			if steps, err = plan(v); err == nil {
				err = next(v)
			}
			if err == nil && len(ops) == 0 {
				err = errCannotUndo("there is nothing left to reverse")
			}
			return ops, err
		},
		Follow: func(sequel store.Sequel) error {
			for len(ops) > 0 {
				if err := sequel.View(next); err != nil {
					return err
				}
				for _, op := range ops {
					if err := sequel.Append(op); err != nil {
						return err
					}
				}
			}
			return nil
		},
	}))
}
