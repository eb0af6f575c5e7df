//! A-bis over IP: IPA, OML, RSL and RTP.
#![forbid(unsafe_code)]
