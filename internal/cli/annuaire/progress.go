package annuaire

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"annuaire/internal/control"
)

// progress shows bars on a terminal, and elsewhere a line now and then.
type progress struct {
	w        io.Writer
	bars     *mpb.Progress
	bar      *mpb.Bar
	stage    string
	lastLine time.Time
}

func newProgress(w io.Writer) *progress {
	p := &progress{w: w}
	if file, isFile := w.(*os.File); isFile && term.IsTerminal(int(file.Fd())) {
		p.bars = mpb.New(mpb.WithOutput(w), mpb.WithWidth(50))
	}
	return p
}

func (p *progress) show(now control.Progress) {
	isNewStage := now.Stage != p.stage
	if p.stage = now.Stage; p.bars == nil {
		if isNewStage || time.Since(p.lastLine) > 5*time.Second {
			p.lastLine = time.Now()
			fmt.Fprintf(p.w, "%s: %d %%\n", now.Stage, 100*now.Done/max(now.Total, 1))
		}
		return
	}
	if isNewStage {
		p.dropBar()
		p.bar = p.bars.AddBar(now.Total, mpb.PrependDecorators(decor.Name(now.Stage, decor.WC{W: 9, C: decor.DindentRight})), mpb.AppendDecorators(decor.Percentage()))
	}
	p.bar.SetCurrent(now.Done)
}

func (p *progress) dropBar() {
	if p.bar != nil {
		p.bar.Abort(true)
	}
}

func (p *progress) end() {
	if p.bars != nil {
		p.dropBar()
		p.bars.Wait()
	}
}
