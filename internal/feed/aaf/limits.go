package aaf

import (
	"errors"
	"fmt"
	"math"
)

// ErrLimit is the cause of every refusal that comes from Limits.
var ErrLimit = errors.New("limit exceeded")

// Limits bound what Read accepts. A field that is not positive takes its default.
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

// DefaultLimits returns what the zero Limits stands for.
func DefaultLimits() Limits { return Limits{}.withDefaults() }

func (l Limits) withDefaults() Limits {
	return Limits{
		TotalBytes:  positiveOr(l.TotalBytes, 32<<30),
		Ratio:       positiveOr(l.Ratio, 250),
		Files:       positiveOr(l.Files, 100_000),
		RecordBytes: positiveOr(l.RecordBytes, 4<<20),
		Attributes:  positiveOr(l.Attributes, 500),
		ValueBytes:  positiveOr(l.ValueBytes, 64<<10),
	}
}

func positiveOr[T int | int64](limit, fallback T) T {
	if limit > 0 {
		return limit
	}
	return fallback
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
