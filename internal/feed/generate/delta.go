package generate

import (
	"context"
	"errors"
	"hash/crc32"
	"maps"
	"slices"

	"annuaire/internal/feed/aaf"
	"annuaire/internal/feed/generate/model"
)

// One modifyRequest in so many resends the whole record. Sources disagree on
// which form real deltas have, so an importer must meet both.
const wholeModifyPeriod = 3

// writeDelta compares each bassin with what it was the night before. Nobody
// moves from one bassin to another.
func writeDelta(ctx context.Context, out *export, academie *model.Academie, view model.View) error {
	eve, spelling := view, dialects[view.Degree]
	eve.Night--
	for index, bassin := range academie.At(view).Bassins() {
		former := map[string]*record{}
		for before := range spelling.records(academie.At(eve).Bassin(index)) {
			former[before.key] = before
		}
		for after := range spelling.records(bassin) {
			sendChange(out, former[after.key], after)
			delete(former, after.key)
		}
		for _, key := range slices.Sorted(maps.Keys(former)) {
			out.send(aaf.Delete, former[key])
		}
		if err := errors.Join(out.err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func sendChange(out *export, before, after *record) {
	if before == nil {
		out.send(aaf.Add, after)
		return
	}
	var changed []attribute
	for i, attribute := range after.attributes {
		if !slices.Equal(attribute.values, before.attributes[i].values) {
			changed = append(changed, attribute)
		}
	}
	switch {
	case changed == nil:
	case crc32.ChecksumIEEE([]byte(out.stem+after.key))%wholeModifyPeriod == 0:
		out.send(aaf.Modify, after)
	default:
		out.send(aaf.Modify, &record{after.category, after.key, changed})
	}
}
