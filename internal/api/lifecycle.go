package api

func (s *Server) registerLifecycle() {}
