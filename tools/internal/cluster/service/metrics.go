package service

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

type metrics struct {
	service          *Service
	handler          http.Handler
	requests, ended  *prometheus.CounterVec
	tasks, preempted prometheus.Counter
}

var (
	workersDesc     = prometheus.NewDesc("floodloop_workers", "Workers that are alive.", nil, nil)
	slotsDesc       = prometheus.NewDesc("floodloop_slots", "Their slots, by whether they are at work.", []string{"state"}, nil)
	dispatchingDesc = prometheus.NewDesc("floodloop_dispatching", "1 if this service is the one that dispatches.", nil, nil)
	usedDesc        = prometheus.NewDesc("floodloop_team_used",
		"What a team uses: slots, queued_jobs or stored_bytes.", []string{"team", "resource"}, nil)
	quotaDesc   = prometheus.NewDesc("floodloop_team_quota", "What it may use.", []string{"team", "resource"}, nil)
	waitingDesc = prometheus.NewDesc("floodloop_tasks_waiting",
		"Tasks that could start now if there were free slots, within their teams' quotas.", nil, nil)
	slotsWaitingDesc = prometheus.NewDesc("floodloop_slots_waiting", "The slots that the waiting tasks need.", nil, nil)
	runningDesc      = prometheus.NewDesc("floodloop_tasks_running", "Tasks that workers are doing.", nil, nil)
)

func newMetrics(s *Service) *metrics {
	m := &metrics{
		service: s,
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "floodloop_http_requests_total",
			Help: "Requests that were answered.",
		}, []string{"route", "code"}),
		ended: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "floodloop_jobs_ended_total",
			Help: "Jobs that ended while this service dispatched.",
		}, []string{"status"}),
		tasks: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "floodloop_tasks_started_total",
			Help: "Tasks that this service gave to workers.",
		}),
		preempted: prometheus.NewCounter(prometheus.CounterOpts{
			Name: "floodloop_tasks_preempted_total",
			Help: "Tasks that this service stopped to give their slots to another team.",
		}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m, m.requests, m.ended, m.tasks, m.preempted)
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return m
}

func (m *metrics) Describe(to chan<- *prometheus.Desc) {
	descs := []*prometheus.Desc{workersDesc, slotsDesc, dispatchingDesc, usedDesc, quotaDesc, waitingDesc, slotsWaitingDesc, runningDesc}
	for _, desc := range descs {
		to <- desc
	}
}

func (m *metrics) Collect(to chan<- prometheus.Metric) {
	gauge := func(desc *prometheus.Desc, value int64, labels ...string) {
		to <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	}
	f := m.service.cache.fleet()
	var busy, idle, dispatching int64
	for _, w := range f {
		busy += int64(len(w.Processes))
		idle += int64(freeSlots(w))
	}
	if m.service.leading.Load() {
		dispatching = 1
	}
	gauge(workersDesc, int64(len(f)))
	gauge(slotsDesc, busy, "busy")
	gauge(slotsDesc, idle, "free")
	gauge(dispatchingDesc, dispatching)
	l := f.load()
	var waiting backlog
	for _, b := range m.service.cache.backlogs(l) {
		waiting.tasks += b.tasks
		waiting.slots += b.slots
	}
	gauge(waitingDesc, int64(waiting.tasks))
	gauge(slotsWaitingDesc, int64(waiting.slots))
	gauge(runningDesc, int64(l.tasks))
	for _, t := range m.service.cache.allTeams(f) {
		for desc, q := range map[*prometheus.Desc][3]int64{
			usedDesc:  {int64(t.used.Slots), int64(t.used.QueuedJobs), t.used.StoredBytes},
			quotaDesc: {int64(t.Quota.Slots), int64(t.Quota.QueuedJobs), t.Quota.StoredBytes},
		} {
			for i, resource := range []string{"slots", "queued_jobs", "stored_bytes"} {
				gauge(desc, q[i], t.Name, resource)
			}
		}
	}
}
