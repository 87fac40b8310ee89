// The page's `load` waits for its frames. One that hangs must not keep the person here.
const next = document.getElementById('next');
if (next) {
  let left = false;
  const goOn = () => {
    if (!left) location.replace(next.href);
    left = true;
  };
  addEventListener('load', goOn);
  setTimeout(goOn, 3000);
}
