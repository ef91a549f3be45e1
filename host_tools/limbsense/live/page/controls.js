// The buttons. Each shows what the nodes report, never what was last asked for.

import { byId, setText, show } from "./dom.js";

const ANSWER_MS = 6000;
const button = (form) => byId(form).querySelector("button");
const field = (form) => byId(form).querySelector("input");

export class Controls {
  #link;
  #hiding;
  #recording = false;
  #muted = false;

  constructor(link) {
    this.#link = link;
    const onSubmit = (form, act) =>
      byId(form).addEventListener("submit", (event) => {
        event.preventDefault();
        act(field(form)?.value);
      });
    onSubmit("record", (name) => this.#send(this.#recording ? "stop-recording" : "record", { name }));
    onSubmit("mark", (text) => this.#send("mark", { text }));
    onSubmit("threshold", (dps) => this.#send("threshold", { dps: Number(dps) }));
    onSubmit("recalibrate", () => this.#send("recalibrate", {}));
    byId("mute").addEventListener("click", () => this.#send("mute", { on: !this.#muted }));
  }

  async #send(control, body) {
    const { done, text } = await this.#link.post(control, body);
    const answer = byId("answer");
    show(answer, text, done ? "" : "bad");
    answer.hidden = false;
    clearTimeout(this.#hiding);
    this.#hiding = setTimeout(() => (answer.hidden = true), ANSWER_MS);
  }

  show(status, current) {
    const allowed = this.#link.connected && Boolean(status?.may_control);
    const commands = allowed && status.can_command;
    for (const form of ["record", "mark"]) button(form).disabled = !allowed;
    for (const one of [button("threshold"), button("recalibrate"), byId("mute")]) one.disabled = !commands;

    this.#muted = current.muted;
    show(byId("mute"), current.muted ? "Unmute" : "Mute", current.muted ? "on" : "");
    this.#recording = this.#link.connected && Boolean(status?.recording) && !status.recording.error;
    const label = this.#recording ? `Stop ${minutes(status.recording.seconds)}` : "Record";
    show(button("record"), label, this.#recording ? "on" : "");
    field("record").disabled = this.#recording;

    const restriction = byId("restriction");
    restriction.hidden = commands || !this.#link.connected || !status;
    setText(restriction, allowed
      ? "Commands over the air need the nodes' key: start limbsense live with their --config."
      : "This device may only watch. To change that, start limbsense live with --remote-control.");
  }
}

const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
