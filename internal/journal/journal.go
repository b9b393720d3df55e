package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"
)

const defaultFileSize = 16 << 20

// Options configure a journal.
type Options struct {
	// Archive is the folder of the archives, or "".
	Archive string
	// DailyBytes bounds what one day's records take before compression.
	DailyBytes int64
	Now        func() time.Time

	fileSize int64
}

// Journal is an open journal, safe for concurrent use. Its folder is one process's.
type Journal struct {
	dir     string
	options Options

	// keeping is held to move, amend or remove files, and shared to read one.
	keeping sync.RWMutex

	writing sync.Mutex
	tail    tail
	// unwritten waits for the disk to take it.
	unwritten []Record
	fault     error

	queue
}

// tail is where the journal has got to on disk.
type tail struct {
	chain
	// file is the last one. Records go on in it if size is not 0.
	file file
	size int64
	// spent counts the bytes of its day.
	spent int64
}

// Open takes up the journal in a folder, which it makes at the first record. A
// damaged file does not stop it: the chain goes on in a new one, and Verify tells.
func Open(dir string, options Options) (*Journal, error) {
	options.fileSize = cmp.Or(options.fileSize, defaultFileSize)
	j := &Journal{dir: dir, options: options}
	if err := tidy(dir); err != nil {
		return nil, err
	}
	files, err := list(dir, accessSeries)
	if err != nil || len(files) == 0 {
		return j, err
	}
	j.tail, err = findTail(files[len(files)-1])
	return j, err
}

// Flush puts on disk all that was appended, counts of repeats included.
func (j *Journal) Flush() error {
	j.writing.Lock()
	defer j.writing.Unlock()
	return j.flush(true)
}

// Close flushes the journal. Later records are dropped.
func (j *Journal) Close() error {
	j.queueing.Lock()
	j.isClosed = true
	j.queueing.Unlock()
	return j.Flush()
}

// Fault returns why the last write failed, or nil.
func (j *Journal) Fault() error {
	j.writing.Lock()
	defer j.writing.Unlock()
	return j.fault
}

// commit writes a record at once, whatever the day's bound. It needs writing.
func (j *Journal) commit(r Record) error {
	if err := j.flush(true); err != nil {
		return err
	}
	r.Time = j.now()
	_, err := j.writeSome([]Record{r})
	return err
}

// putOnRecord is for the rare act that must be on record before it is done.
func (j *Journal) putOnRecord(r Record) error {
	j.writing.Lock()
	defer j.writing.Unlock()
	return j.commit(r)
}

func (j *Journal) now() time.Time { return j.options.Now().UTC().Truncate(time.Millisecond) }

// flush needs writing.
func (j *Journal) flush(withRepeats bool) error {
	for taken := false; ; {
		if len(j.unwritten) == 0 && !taken {
			j.unwritten, taken = j.withinBudget(j.take(withRepeats), withRepeats), true
		}
		if len(j.unwritten) == 0 {
			j.unwritten, j.fault = nil, nil
			return nil
		}
		count, err := j.writeSome(j.unwritten)
		if j.unwritten, j.fault = j.unwritten[count:], err; err != nil {
			return err
		}
	}
}

// writeSome writes the first records that fit in one file.
func (j *Journal) writeSome(records []Record) (count int, err error) {
	today := dayOf(records[0].Time)
	if j.tail.size == 0 || j.tail.size >= j.options.fileSize || !j.tail.file.day.Equal(today) {
		if err := j.startFile(today); err != nil {
			return 0, err
		}
	}
	next := j.tail.chain
	var content []byte
	for ; count < len(records) && dayOf(records[count].Time).Equal(today); count++ {
		encoded, _ := json.Marshal(&records[count]) // plain data
		content = next.appendRecord(content, encoded)
	}
	content = next.link().appendTo(content)
	out, err := os.OpenFile(j.tail.file.path(), os.O_WRONLY, 0)
	if err != nil {
		if errors.Is(err, os.ErrNotExist) {
			j.tail.size = 0 // someone removed it, which Verify tells
		}
		return 0, err
	}
	if _, err = out.WriteAt(content, j.tail.size); err == nil {
		err = out.Sync()
	}
	if err != nil {
		return 0, errors.Join(err, out.Truncate(j.tail.size), out.Close())
	}
	size := int64(len(content))
	j.tail.chain, j.tail.size, j.tail.spent = next, j.tail.size+size, j.tail.spent+size
	return count, out.Close()
}

func (j *Journal) startFile(today time.Time) error {
	last, spent := j.tail, j.spentOn(today)
	next := newFile(j.dir, accessSeries, fmt.Sprintf("%012d", last.number+1), today)
	opening := last.opening(spent)
	if err := next.write(opening); err != nil {
		return err
	}
	j.tail = tail{last.chain, next, int64(len(opening)), spent}
	if last.size > 0 && last.file != next {
		_ = last.file.pack() // it is as good plain, only larger
	}
	return nil
}

func (j *Journal) spentOn(today time.Time) int64 {
	if j.tail.file.day.Equal(today) {
		return j.tail.spent
	}
	return 0
}
