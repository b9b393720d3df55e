package aaf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// ErrLimit is the cause of every refusal that comes from Limits.
var ErrLimit = errors.New("limit exceeded")

// Limits bound what Read accepts. A zero field takes its default.
//
// Depth needs no setting: the grammar nests five elements, and any other
// element is refused at its start tag.
type Limits struct {
	// TotalBytes bounds the export once unpacked. Default: 32 GiB, ten times
	// an export of a million pupils.
	TotalBytes int64
	// Ratio bounds the unpacked size divided by the archive's, beyond the first
	// 16 MiB. Default: 250.
	Ratio int64
	// Files bounds the files and folders, ignored ones included. Default: 100,000.
	Files int
	// RecordBytes bounds the XML of one request, or one comment. Default: 4 MiB.
	RecordBytes int
	// Attributes bounds the distinct attributes of one record. Default: 500.
	Attributes int
	// ValueBytes bounds one value, key or attribute name. Default: 64 KiB.
	ValueBytes int
}

// ratioAllowance spares small archives, whose padding compresses extremely well.
const ratioAllowance = 16 << 20

func (l Limits) withDefaults() Limits {
	return Limits{
		TotalBytes:  cmp.Or(l.TotalBytes, 32<<30),
		Ratio:       cmp.Or(l.Ratio, 250),
		Files:       cmp.Or(l.Files, 100_000),
		RecordBytes: cmp.Or(l.RecordBytes, 4<<20),
		Attributes:  cmp.Or(l.Attributes, 500),
		ValueBytes:  cmp.Or(l.ValueBytes, 64<<10),
	}
}

// budget counts unpacked bytes against TotalBytes and Ratio.
type budget struct {
	limits Limits
	packed int64 // the archive's size, or 0 outside an archive
	spent  int64
}

func (b *budget) spend(size uint64) error {
	if size > math.MaxInt64 || int64(size) > b.limits.TotalBytes-b.spent {
		return fmt.Errorf("%w: the export holds more than %d bytes", ErrLimit, b.limits.TotalBytes)
	}
	b.spent += int64(size)
	if b.packed > 0 && (b.spent-ratioAllowance)/b.packed >= b.limits.Ratio {
		return fmt.Errorf("%w: the archive expands more than %d times", ErrLimit, b.limits.Ratio)
	}
	return nil
}
