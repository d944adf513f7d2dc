// Plays the song that the robot walks to, at the place and the pace of the robot's clock.

import { write } from "./rows.js";

const FAR_S = 0.3; // further off than this it jumps, and nearer it catches up

const button = document.getElementById("listen");
const audio = document.getElementById("song");
let wanted = false;
let broken = false;

export function followSong(song) {
  button.hidden = !song;
  const playing = wanted && song?.at_s != null && song.at_s >= 0 && song.at_s < audio.duration;
  if (!song) audio.removeAttribute("src");
  write(button, broken ? "This browser cannot play the song" : wanted ? "Mute the song" : "Hear the song");
  if (!playing) return audio.pause();
  const behind_s = song.at_s - audio.currentTime;
  if (Math.abs(behind_s) > FAR_S && !audio.seeking) audio.currentTime = song.at_s;
  const rate = Math.min(Math.max(song.rate + Math.min(Math.max(behind_s, -0.1), 0.1), 0.25), 2);
  if (Math.abs(rate - audio.playbackRate) > 0.02) audio.playbackRate = rate;
  if (audio.paused) audio.play().catch(() => {}); // it is tried again at the next frame
}

// A browser plays nothing before a click. It seeks only in a file that it holds whole.
button.addEventListener("click", async () => {
  wanted = !wanted;
  write(button, wanted ? "Mute the song" : "Hear the song");
  if (!wanted) audio.pause();
  else if (!audio.src) audio.src = URL.createObjectURL(await (await fetch("song")).blob());
});
audio.addEventListener("error", () => { broken = true; });
