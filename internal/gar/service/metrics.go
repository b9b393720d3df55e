package service

import (
	"fmt"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

func (s *Service) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(journalCollector{s}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError, MaxRequestsInFlight: 4}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if _, err := s.Pipeline.Ledger.Totals(); err != nil {
			http.Error(w, "the ledger cannot be read", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return routes
}

var (
	byEnding = []string{"project", "degree", "stage", "result"}

	treatments    = prometheus.NewDesc("gar_treatments_total", "Treatments that have ended.", byEnding, nil)
	treatmentTime = prometheus.NewDesc("gar_treatment_seconds_total", "Time from their start to their end.", byEnding, nil)
	lastTreatment = prometheus.NewDesc("gar_last_treatment_timestamp_seconds", "End of the latest one.", byEnding, nil)
	blocked       = prometheus.NewDesc("gar_blocked", "1 while the pre-collection rejects every archive.", []string{"project", "degree"}, nil)
	failing       = prometheus.NewDesc("gar_project_failing", "1 while a fault of the machine holds the project up.", []string{"project"}, nil)
	waitingFiles  = prometheus.NewDesc("gar_waiting_files", "Files in ENTRANT_PC.", []string{"project"}, nil)
	waitingMail   = prometheus.NewDesc("gar_waiting_notifications", "Notifications in the outbox.", []string{"project"}, nil)
)

// journalCollector reads the root at each scrape, so that its figures outlive a
// restart and count what commands did.
type journalCollector struct{ *Service }

func (journalCollector) Describe(out chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{treatments, treatmentTime, lastTreatment, blocked, failing, waitingFiles, waitingMail} {
		out <- description
	}
}

func (c journalCollector) Collect(out chan<- prometheus.Metric) {
	emit := func(description *prometheus.Desc, kind prometheus.ValueType, value float64, labels ...string) {
		metric, err := prometheus.NewConstMetric(description, kind, value, labels...)
		if err != nil {
			metric = prometheus.NewInvalidMetric(description, err)
		}
		out <- metric
	}
	// What cannot be read here makes Status fail too, and shows as gar_project_failing.
	totals, _ := c.Pipeline.Ledger.Totals()
	for _, total := range totals {
		labels := []string{total.Project, string(total.Degree), string(total.Stage), string(total.Result)}
		emit(treatments, prometheus.CounterValue, float64(total.Count), labels...)
		emit(treatmentTime, prometheus.CounterValue, total.Seconds, labels...)
		emit(lastTreatment, prometheus.GaugeValue, float64(total.Last.Unix()), labels...)
	}
	idents, _ := c.Pipeline.Root.Idents()
	for _, ident := range idents {
		status, err := c.Pipeline.Status(ident)
		emit(failing, prometheus.GaugeValue, oneIf(err != nil || c.isFailing(ident)), ident)
		emit(waitingFiles, prometheus.GaugeValue, float64(len(status.Waiting)), ident)
		emit(waitingMail, prometheus.GaugeValue, float64(status.MailWaiting), ident)
		for _, series := range status.Series {
			emit(blocked, prometheus.GaugeValue, oneIf(series.BlockedBy != nil), ident, string(series.Degree))
		}
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
