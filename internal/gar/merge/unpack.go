package merge

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"annuaire/internal/gar/archive"
)

// unpack hands an archive's files to several goroutines. Damage is a refusal at that step.
func (r *run) unpack(ctx context.Context, step Step, path string, visit func(member string, content []byte)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	limits := r.Limits
	if step == UnpackDelta {
		limits = limits.Of(r.delta)
	}
	err = archive.ReadInParallel(ctx, file, limits, visit)
	if _, ofDisk := errors.AsType[*fs.PathError](err); err == nil || ofDisk || ctx.Err() != nil {
		return err
	}
	french := "L’archive n’est pas un fichier tar.gz intact."
	if errors.Is(err, archive.ErrLimit) {
		french = "L’archive dépasse une limite de taille, d’expansion ou de nombre de fichiers."
	} else if errors.Is(err, archive.ErrOddPath) {
		french = "L’archive contient un lien, un fichier spécial ou un chemin dangereux."
	}
	return refuse(step, []fault{{place: filepath.Base(path), english: err.Error(), french: french}}, 1)
}
