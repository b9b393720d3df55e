package requests

import (
	"strconv"
	"strings"
	"time"

	"annuaire/internal/directory"
	"annuaire/internal/web/site"
)

const (
	pageSize = 25
	maxPage  = 1000
)

type listView struct {
	IsOwn, IsInbox bool
	Offers         []site.Tile
	Lines          []listLine
	Empty          string
	Previous, Next string
}

type listLine struct {
	Href, Title, Number, Requester, School, Steps string
	Opened, Deadline                              time.Time
	IsLate                                        bool
	State                                         badge
}

var listPage = site.NewPage[listView](files, "list")

func showOwn(v *site.Visit) error {
	view := listView{IsOwn: true, Empty: "Vous n’avez fait aucune demande."}
	offered, err := v.Directory.OfferedCircuits(v.Actor)
	if err != nil {
		return err
	}
	for _, c := range offered {
		view.Offers = append(view.Offers, site.Tile{Title: c.Name, Text: c.Description, Href: newPath + c.ID})
	}
	return showList(v, site.Frame{Title: "Mes demandes"}, directory.BoxOwn, view)
}

func showInbox(v *site.Visit) error {
	frame := site.Frame{Title: "Demandes à traiter", Lead: "Celles qui attendent votre décision, les plus anciennes d’abord."}
	return showList(v, frame, directory.BoxInbox, listView{IsInbox: true, Empty: "Aucune demande n’attend votre décision."})
}

func showHandled(v *site.Visit) error {
	frame := site.Frame{Title: "Demandes traitées", Lead: "Celles que vous avez validées ou refusées, les plus récentes d’abord."}
	return showList(v, frame, directory.BoxHandled, listView{Empty: "Vous n’avez traité aucune demande."})
}

func showList(v *site.Visit, frame site.Frame, box directory.RequestBox, view listView) error {
	page := min(max(numberOf(v.Query("page")), 1), maxPage)
	found, hasMore, err := v.Directory.Requests(v.Actor, box, (page-1)*pageSize, pageSize)
	if err != nil {
		return err
	}
	for _, r := range found {
		view.Lines = append(view.Lines, lineOf(r, v.Directory.Now()))
	}
	if page > 1 {
		view.Previous = "?page=" + strconv.Itoa(page-1)
	}
	if hasMore {
		view.Next = "?page=" + strconv.Itoa(page+1)
	}
	return listPage.Show(v, frame, view)
}

func lineOf(r directory.Request, now time.Time) listLine {
	line := listLine{Href: pathOf(r.ID), Title: r.Circuit.Name, Number: r.Number(), Requester: r.RequesterName, Opened: r.Opened, State: stateBadges[r.State]}
	if r.School != nil {
		line.School = site.NameOf(*r.School)
	}
	var steps []string
	for _, i := range r.Decidable {
		steps = append(steps, r.Circuit.Steps[i].Name)
		if deadline := r.Progress[i].Deadline; !deadline.IsZero() && (line.Deadline.IsZero() || deadline.Before(line.Deadline)) {
			line.Deadline, line.IsLate = deadline, deadline.Before(now)
		}
	}
	line.Steps = strings.Join(steps, ", ")
	return line
}
