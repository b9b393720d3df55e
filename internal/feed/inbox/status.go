package inbox

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// Status is where a source stands, as of its last look.
type Status struct {
	Name string `json:"name"`
	// Place is its folder or its SFTP address.
	Place     string    `json:"place"`
	Schedule  string    `json:"schedule"`
	Suspended bool      `json:"suspended"`
	Running   bool      `json:"running"`
	LastLook  time.Time `json:"last_look,omitzero"`
	NextLook  time.Time `json:"next_look,omitzero"`
	LastTaken time.Time `json:"last_taken,omitzero"`
	// Overdue is set when nothing has been applied for longer than is allowed.
	Overdue bool `json:"overdue"`
	// Fault is why the last look failed.
	Fault   string    `json:"fault,omitempty"`
	Pending []Pending `json:"pending"`
	// MailWaiting counts the reports that some recipient has yet to get.
	MailWaiting int    `json:"mail_waiting"`
	MailFault   string `json:"mail_fault,omitempty"`
}

// Pending is a delivery that is not settled.
type Pending struct {
	Name    string    `json:"name"`
	Date    string    `json:"date,omitempty"`
	Delta   bool      `json:"delta"`
	State   State     `json:"state"`
	Run     int       `json:"run,omitempty"`
	Cause   string    `json:"cause,omitempty"`
	RetryAt time.Time `json:"retry_at,omitzero"`
}

// Status describes one source, or all if the name is empty. It waits for no run.
func (r *Runner) Status(name string) ([]Status, error) {
	watches := r.watches
	if name != "" {
		w, err := r.find(name)
		if err != nil {
			return nil, err
		}
		watches = []*watch{w}
	}
	all := []Status{}
	for _, w := range watches {
		status, err := w.status()
		if err != nil {
			return nil, err
		}
		all = append(all, status)
	}
	return all, nil
}

func (w *watch) status() (Status, error) {
	w.mutex.Lock()
	isRunning, mailFault, unkept := w.interrupt != nil, w.post.fault, w.unkept
	w.mutex.Unlock()
	s, err := w.load()
	if err != nil {
		return Status{}, err
	}
	l, err := w.openLedger(s)
	if err != nil {
		return Status{}, err
	}
	for _, d := range s.unsettled() {
		if d.State != Running {
			continue
		}
		if report := l.reportOfRunning(d); report != nil && report.Succeeded() {
			d.become(Taken, "")
		} else if !isRunning {
			d.become(Waiting, "")
		}
	}
	l.countImportsByHand()
	status := Status{
		Name: w.source.Name, Place: w.source.place(), Schedule: w.source.Schedule.String(), Suspended: s.Suspended, Running: isRunning,
		LastLook: s.LastLook, LastTaken: s.LastTaken, Fault: cmp.Or(unkept, s.Fault),
		Pending: l.pending(), MailWaiting: len(s.notices), MailFault: mailFault,
	}
	if !s.Suspended {
		status.NextLook, status.Overdue = w.nextLook(&s.head), w.isLate(&s.head, s.LastTaken, w.directory.Now())
	}
	return status, nil
}

// pending lists the deliveries that are not settled, oldest first.
func (l *ledger) pending() []Pending {
	unsettled := l.settle()
	slices.SortFunc(unsettled, func(a, b *delivery) int {
		return cmp.Or(strings.Compare(a.day(), b.day()), strings.Compare(a.Name, b.Name), a.Seen.Compare(b.Seen))
	})
	pending := []Pending{}
	for _, d := range unsettled {
		shown := Pending{d.Name, d.Date, d.Delta, d.State, d.Run, d.Cause, d.RetryAt}
		if d.State == Held && l.blocker(d, unsettled) == nil {
			shown.State, shown.Cause = Waiting, ""
		}
		pending = append(pending, shown)
	}
	return pending
}
